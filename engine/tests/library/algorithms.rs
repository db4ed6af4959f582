use std::collections::{BTreeSet, VecDeque};

use dyngraph_engine::algorithms::{PageRank, UNREACHED, breadth_first_depths, count_triangles, weak_components};
use dyngraph_engine::{Csr, DiGraph, Graph, PagedGraph, WeightedGraph};
use proptest::prelude::{any, proptest};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::model::{on_pools, seeded};

type Rows = Vec<BTreeSet<usize>>;

fn depths(rows: &Rows, root: usize) -> Vec<u32> {
    let (mut depths, mut queue) = (vec![UNREACHED; rows.len()], VecDeque::from([(root, 0)]));
    while let Some((vertex, depth)) = queue.pop_front() {
        if depths[vertex] == UNREACHED {
            depths[vertex] = depth;
            queue.extend(rows[vertex].iter().map(|&target| (target, depth + 1)));
        }
    }
    depths
}

fn undirected(rows: &Rows) -> Rows {
    let mut both = rows.clone();
    for (source, row) in rows.iter().enumerate() {
        row.iter().for_each(|&target| _ = both[target].insert(source));
    }
    both
}

fn components(both: &Rows) -> Vec<u32> {
    let mut labels = vec![u32::MAX; both.len()];
    for least in 0..both.len() {
        let mut stack = vec![least];
        while let Some(vertex) = stack.pop() {
            if labels[vertex] == u32::MAX {
                labels[vertex] = least as u32;
                stack.extend(&both[vertex]);
            }
        }
    }
    labels
}

fn triangles(both: &Rows) -> u64 {
    let closing = |a: usize, b: usize| both[b].range(b + 1..).filter(|c| both[a].contains(c)).count() as u64;
    (0..both.len()).map(|a| both[a].range(a + 1..).map(|&b| closing(a, b)).sum::<u64>()).sum()
}

fn ranks(rows: &Rows, iterations: usize) -> Vec<f64> {
    let len = rows.len() as f64;
    (0..iterations).fold(vec![1.0 / len; rows.len()], |ranks, _| {
        let stranded: f64 = rows.iter().zip(&ranks).filter(|(row, _)| row.is_empty()).map(|(_, rank)| rank).sum();
        let mut next = vec![(0.15 + 0.85 * stranded) / len; rows.len()];
        for (row, rank) in rows.iter().zip(ranks) {
            row.iter().for_each(|&target| next[target] += 0.85 * rank / row.len() as f64);
        }
        next
    })
}

type Answers = (Vec<u32>, Vec<u32>, u64, Vec<f64>);

fn answers(graph: &impl Graph) -> Answers {
    let ranks = PageRank::new().tolerance(0.0).most_iterations(8).run(graph);
    (breadth_first_depths(graph, 0), weak_components(graph), count_triangles(graph), ranks)
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn every_structure_gives_the_plain_answers(seed in any::<u64>()) {
        const VERTICES: u32 = 9000;
        let random = &mut Pcg64Mcg::new(u128::from(seed) << 1);
        let draw = |index: u32| {
            // A hub makes a level that is shared among threads, and near targets make triangles.
            let source = if index < 1500 { 0 } else { random.random_range(0..VERTICES) };
            let reach = if index.is_multiple_of(2) { 4 } else { VERTICES };
            (source, (source + random.random_range(0..reach)) % VERTICES, ())
        };
        let edges: Vec<_> = (0..14_000).map(draw).collect();
        let mut rows = vec![BTreeSet::new(); VERTICES as usize];
        edges.iter().for_each(|edge| _ = rows[edge.0 as usize].insert(edge.1 as usize));

        let csr = Csr::from_edges(VERTICES as usize, &edges);
        let (first, both) = (answers(&csr), undirected(&rows));
        assert!(first.0 == depths(&rows, 0) && first.1 == components(&both));
        assert!(first.2 == triangles(&both) && first.2 > 0);
        assert!(first.3.iter().zip(ranks(&rows, 8)).all(|(ours, plain)| (ours - plain).abs() < 1e-14));
        on_pools(|| {
            assert!(answers(&csr) == first && answers(&DiGraph::from_csr(&csr)) == first);
            assert!(answers(&PagedGraph::from_csr(&csr)) == first);
        });
    }
}

#[test]
fn a_removed_vertex_takes_no_part() {
    let mut graph: PagedGraph = [(0, 1, ()), (1, 2, ()), (2, 0, ()), (0, 2, ())].into_iter().collect();
    graph.remove_vertices(&[1]);
    assert_eq!(answers(&graph), (vec![0, UNREACHED, 1], vec![0, 1, 0], 0, vec![0.5, 0.0, 0.5]));
    assert_eq!(breadth_first_depths(&graph, 1), [UNREACHED; 3]);
    assert_eq!(answers(&PagedGraph::<()>::new()), Answers::default());
}

#[test]
fn page_rank_by_weight_with_jumps_and_a_start_is_the_fixed_point_of_its_equation() {
    use dyngraph_engine::algorithms::RankError;

    let edges = Vec::from_iter(
        (0..9000_u32).map(|edge| (edge / 3 * 2, edge * 7919 % 6000, f64::from(edge / 3 % 7 * (edge % 3)))),
    );
    let mut graph: PagedGraph<f64> = edges.iter().copied().collect();
    graph.remove_vertices(&[5]);
    let jumps = Vec::from_iter((0..100).map(f64::from));
    let ranking = || PageRank::new().tolerance(1e-13).of(&graph).by_weight(|weight| weight).personalized(&jumps);
    let ranks = ranking().run().unwrap();
    let total = |source| graph.neighbors(source).map(|edge| edge.1).sum::<f64>();
    let stranded: f64 = graph.vertices().filter(|&id| total(id) == 0.0).map(|id| ranks[id as usize]).sum();
    let mut expected = vec![0.0; ranks.len()];
    (0..100).filter(|&id| id != 5).for_each(|id| expected[id] = (0.15 + 0.85 * stranded) * jumps[id] / 4945.0);
    for (source, target, weight) in graph.edges().filter(|edge| edge.2 > 0.0) {
        expected[target as usize] += 0.85 * ranks[source as usize] * weight / total(source);
    }
    let distance = |other: &[f64]| ranks.iter().zip(other).map(|(rank, other)| (rank - other).abs()).sum::<f64>();
    assert!(distance(&expected) < 1e-11);
    on_pools(|| assert!(ranking().run().unwrap() == ranks));

    let one_step = || PageRank::new().most_iterations(1).of(&graph).by_weight(|weight| weight).personalized(&jumps);
    assert!(
        distance(&one_step().starting_from(&ranks).run().unwrap()) < 1e-11
            && distance(&one_step().run().unwrap()) > 0.01
    );
    assert_eq!(ranking().personalized(&[0.0]).run(), Err(RankError::Personalization));
    assert_eq!(ranking().starting_from(&[f64::NAN]).run(), Err(RankError::Start));
    assert_eq!(ranking().by_weight(|weight| -weight).run(), Err(RankError::Weights(2)));
}

/// A user's own structure, which implements only what the traits require. Its edges into vertex 2 are heavier.
struct Triangle;

impl Graph for Triangle {
    fn vertex_bound(&self) -> usize {
        3
    }

    fn edge_count(&self) -> u64 {
        6
    }

    fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
        (0..3).filter(|&target| target != source).for_each(visit);
    }
}

impl WeightedGraph for Triangle {
    type Weight = u8;

    fn for_each_edge(&self, source: u32, mut visit: impl FnMut(u32, u8)) {
        self.for_each_target(source, |target| visit(target, if target == 2 { 3 } else { 1 }));
    }
}

#[test]
fn a_structure_of_the_users_own_is_ranked_by_its_weights() {
    // Vertex 2 gets three quarters of the others' rank: r = 0.05 + 0.85 * 0.75 * (1 - r).
    let heavy = (0.05 + 0.85 * 0.75) / (1.0 + 0.85 * 0.75);
    let ranks = PageRank::new().of(&Triangle).by_weight(f64::from).run().unwrap();
    let expected = [(1.0 - heavy) / 2.0, (1.0 - heavy) / 2.0, heavy];
    assert!(
        ranks.len() == 3 && ranks.iter().zip(expected).all(|(rank, right)| (rank - right).abs() < 1e-8),
        "{ranks:?}"
    );
}
