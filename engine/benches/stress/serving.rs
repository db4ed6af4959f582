//! Saving and opening, and a writer beside readers.

use std::io::BufWriter;
use std::path::Path;
use std::time::{Duration, Instant};

use dyngraph_engine::algorithms::{PageRank, breadth_first_depths, count_triangles, weak_components};
use dyngraph_engine::{PagedGraph, SharedGraph, reverse_walk};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::{Readings, race};

type Graph = PagedGraph<f32>;
type Algorithm = fn(&Graph);

/// `save` waits for the disk, so the text is timed both with and without that.
pub(crate) fn saving(path: &Path) -> Readings {
    let (graph, folder) = (Graph::read(path).unwrap(), tempfile::tempdir().unwrap());
    let (saved, text) = (folder.path().join("graph"), folder.path().join("graph.mtx"));
    let create = || std::fs::File::create(&text).unwrap();
    let done = |result: std::io::Result<()>| result.map(Box::new).unwrap();
    let [save, write, sync] = race(
        3,
        [
            &mut || done(graph.save(&saved)),
            &mut || done(graph.write_matrix_market(BufWriter::new(create()))),
            &mut || done(std::fs::File::open(&text).and_then(|file| file.sync_all())),
        ],
    );
    let [open, read, read_own] = race(
        5,
        [&mut || Box::new(Graph::open(&saved).unwrap()), &mut || Box::new(Graph::read(path).unwrap()), &mut || {
            Box::new(Graph::read(&text).unwrap())
        }],
    );
    vec![
        ("reading the given file / open", read / open),
        ("reading our Matrix Market / open", read_own / open),
        ("writing Matrix Market / save", write / save),
        ("the same until it is on the disk / save", (write + sync) / save),
    ]
}

/// The 99th percentile of an update of 1,000 edges, in percent of the time of the algorithm that runs beside it.
pub(crate) fn beside(path: &Path) -> Readings {
    let (shared, random) = (SharedGraph::new(Graph::read(path).unwrap()), &mut Pcg64Mcg::new(1));
    let vertices = shared.latest().vertex_bound() as u32;
    let algorithms: [(&str, Algorithm); 5] = [
        ("% of a walk", |graph| drop(reverse_walk(graph, 42))),
        ("% of a search", |graph| drop(breadth_first_depths(graph, 0))),
        ("% of components", |graph| drop(weak_components(graph))),
        ("% of PageRank", |graph| drop(PageRank::new().most_iterations(20).run(graph))),
        ("% of triangles", |graph| _ = count_triangles(graph)),
    ];
    let measure = |(name, algorithm): (&'static str, Algorithm)| {
        let (start, mut latencies, snapshot) = (Instant::now(), Vec::new(), shared.latest());
        let runs = std::thread::scope(|scope| {
            let goes_on = move |&run: &u32| run == 0 || start.elapsed() < Duration::from_secs(1);
            let reader = scope.spawn(move || (0..).take_while(goes_on).map(|_| algorithm(&snapshot)).count());
            while !reader.is_finished() {
                let edges = Vec::from_iter(
                    (0..1000).map(|_| (random.random_range(0..vertices), random.random_range(0..vertices), 1.0)),
                );
                let begun = Instant::now();
                shared.insert_edges(&edges);
                latencies.push(begun.elapsed().as_secs_f64());
                std::thread::sleep(Duration::from_millis(2));
            }
            reader.join().unwrap()
        });
        latencies.sort_by(f64::total_cmp);
        (name, 100.0 * latencies[latencies.len() * 99 / 100] / (start.elapsed().as_secs_f64() / runs as f64))
    };
    algorithms.map(measure).into()
}
