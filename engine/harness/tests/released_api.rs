//! Every stable public item of the harness, with its signature. This file is only ever added to: a change that it does not
//! compile with breaks users' runners.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::iter::Sum;
use std::ops::{Add, Sub};
use std::path::Path;

use dyngraph_harness::{Batch, Error, FreedMemory, GraphFile, Prepared, Result, Rows, Runner, Stopwatch};
use dyngraph_harness::{Structure, Tally, TimedRead, TimedReader, Weight, run, time};

/// Implements only what the trait requires.
#[derive(Clone)]
struct Least(BTreeMap<(u32, u32), f32>);

impl Structure for Least {
    fn create(_vertices: usize) -> Self {
        Self(BTreeMap::new())
    }

    fn insert_edge(&mut self, source: u32, target: u32, weight: f32) {
        self.0.insert((source, target), weight);
    }

    fn remove_edge(&mut self, source: u32, target: u32) {
        self.0.remove(&(source, target));
    }

    fn visit_row(&self, source: u32, mut visit: impl FnMut(u32, f32)) {
        self.0.range((source, 0)..=(source, u32::MAX)).for_each(|(edge, &weight)| visit(edge.1, weight));
    }
}

/// Replaces every default.
#[derive(Clone)]
struct Most(Least);

impl<W: Weight> Structure<W> for Most {
    const STORES_WEIGHTS: bool = W::IS_STORED;
    const HAS_IN_PLACE: bool = true;
    const HAS_SINGLE_EDITS: bool = true;
    const SNAPSHOT: Option<fn(&Self) -> Self> = None;
    const METHODS: &[&str] = &["own"];
    const WALK_METHODS: &[&str] = &["own"];

    fn create(vertices: usize) -> Self {
        Self(Least::create(vertices))
    }

    fn insert_edge(&mut self, source: u32, target: u32, weight: W) {
        self.0.insert_edge(source, target, weight.to_f32());
    }

    fn remove_edge(&mut self, source: u32, target: u32) {
        self.0.remove_edge(source, target);
    }

    fn visit_row(&self, source: u32, mut visit: impl FnMut(u32, W)) {
        self.0.visit_row(source, |target, weight| visit(target, W::from_f32(weight)));
    }

    fn start(threads: usize) -> Result<String> {
        Least::start(threads)
    }

    fn load(file: &GraphFile, watch: &mut Stopwatch) -> Result<Self> {
        Least::load(file, watch).map(Self)
    }

    fn timed_reader() -> Option<Result<TimedReader<Self>>> {
        Some(Ok(|file| {
            let (graph, seconds) = time(|| Least::load(file, &mut Stopwatch::stopped()));
            Ok(TimedRead { graph: Self(graph?), seconds, remark: String::new() })
        }))
    }

    fn deep_copy(&self, watch: &mut Stopwatch) -> Self {
        Self(self.0.deep_copy(watch))
    }

    fn edit_singly(&mut self, batch: &Batch<W>) {
        self.0.edit_singly(&with_f32_weights(batch));
    }

    fn prepare(batch: &Batch<W>, _vertices: usize, _method: usize) -> impl Prepared<Self, W> {
        Converted(with_f32_weights(batch))
    }

    fn take_step(&mut self, step: &[Batch<W>], vertices: usize, method: usize) {
        self.0.take_step(&Vec::from_iter(step.iter().map(with_f32_weights)), vertices, method);
    }

    fn after_step(&self, step: &[Batch<W>], vertices: usize, method: usize) -> Self {
        Self(self.0.after_step(&Vec::from_iter(step.iter().map(with_f32_weights)), vertices, method))
    }

    fn rows(&self) -> impl Rows {
        self.clone()
    }

    fn walk(&self, vertices: usize, steps: usize, method: usize) -> impl Into<Vec<u64>> + 'static {
        Into::<Vec<u64>>::into(self.0.walk(vertices, steps, method))
    }

    fn has_edge(&self, source: u32, target: u32) -> bool {
        self.0.has_edge(source, target)
    }

    fn drop_indexes(&mut self) {
        self.0.drop_indexes();
    }

    fn tally(&self, vertices: usize) -> Tally {
        self.0.tally(vertices)
    }

    fn vertex_count(&self) -> Option<usize> {
        self.0.vertex_count()
    }

    fn memory_bytes(&self) -> Option<usize> {
        self.0.memory_bytes()
    }
}

impl Rows for Most {
    fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
        self.0.rows().for_each_target(source, visit);
    }
}

struct Converted(Batch);

impl<W: Weight> Prepared<Most, W> for Converted {
    fn apply_to(&self, graph: &mut Most) {
        graph.0.edit_singly(&self.0);
    }

    fn applied_to(&self, graph: &Most) -> Most {
        Most(Least::prepare(&self.0, 0, 0).applied_to(&graph.0))
    }
}

/// Users match on a batch without a wildcard.
fn with_f32_weights<W: Weight>(batch: &Batch<W>) -> Batch {
    match batch {
        Batch::Delete(edges) => Batch::Delete(edges.clone()),
        Batch::Insert(edges) => Batch::Insert(edges.iter().map(|edge| (edge.0, edge.1, edge.2.to_f32())).collect()),
    }
}

fn signatures() {
    let _: fn() -> Result<()> = run::<Least>;
    let _: fn() -> std::result::Result<Runner, Error> = Runner::from_args;
    let _: fn(&'static Path) -> Result<Runner> = Runner::open;
    let _: fn(&Runner) -> &str = Runner::name;
    let _: fn(&Runner) -> bool = Runner::is_weighted;
    let _: fn(Runner, fn(FreedMemory)) -> Runner = Runner::on_freed_memory;
    let _: fn(Runner) -> Result<()> = Runner::measure::<Most, ()>;
    let _: fn(Runner) -> Result<()> = Runner::measure_with_paper_form::<Most, Least, f32>;
    let _: fn(FreedMemory) = |(FreedMemory::Returned | FreedMemory::Kept)| ();

    let _: fn(&GraphFile) -> &Path = GraphFile::path;
    let _: fn(&GraphFile) -> usize = GraphFile::vertex_count;
    let _: fn(&GraphFile) -> u64 = GraphFile::edge_count;
    let _: fn(&GraphFile) -> Result<()> = |file| file.for_each_edge(|_: u32, _: u32, _: f32| ());

    let _: fn(&mut Stopwatch, &'static str) = Stopwatch::lap;
    let _: fn(&mut Stopwatch) -> u8 = |watch| watch.group("phase", |_: &mut Stopwatch| 1);

    fn is_tally<T: Add<Output = T> + Sub<Output = T> + Sum + Default>() {}
    fn is_plain<T: Copy + Debug + Eq + Send + Sync>() {}
    fn is_data<T: Clone + Debug + Send + Sync>() {}
    is_tally::<Tally>();
    is_plain::<(Tally, FreedMemory)>();
    is_data::<(Batch<()>, GraphFile)>();
}

#[test]
fn a_runner_of_this_release_compiles_and_runs() {
    const _: fn() = signatures;
    let step = [Batch::Insert(vec![(0, 1, 0.5), (1, 0, 2.0)]), Batch::Delete(vec![(1, 0)])];
    let graph = Most(Least::create(2)).after_step(&step, 2, 0);
    let expected = Tally::over_rows(2, |source| if source == 0 { Tally::of(0, 1, 0.5) } else { Tally::default() });
    assert_eq!(Structure::<f32>::tally(&graph, 2), expected);
}
