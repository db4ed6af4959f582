use std::collections::{BTreeSet, VecDeque};

use dyngraph_engine::algorithms::{PageRank, UNREACHED, breadth_first_depths, count_triangles, weak_components};
use dyngraph_engine::{Csr, DiGraph, Graph, PagedGraph};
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
