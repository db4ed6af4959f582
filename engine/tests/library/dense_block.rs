//! A dense block of neighbouring ids, for which loops, buckets and sorts are divided again on many threads.

use dyngraph_engine::{Batch, Csr, DiGraph, Graph, PagedGraph, reverse_walk};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::model::{Edge, Model};

const VERTICES: u32 = 200_000;

/// It walks by the trait's default.
struct Plain<'a>(&'a Csr<u32>);

impl Graph for Plain<'_> {
    fn vertex_bound(&self) -> usize {
        self.0.vertex_count()
    }

    fn edge_count(&self) -> u64 {
        self.0.edge_count()
    }

    fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
        self.0.targets(source).iter().copied().for_each(visit);
    }
}

/// Most edges leave 100 neighbouring vertices, and many of those are repeats.
fn draw(random: &mut Pcg64Mcg, len: u32) -> Vec<Edge> {
    let edge = |index| {
        let (sources, targets) = if index % 8 == 0 { (0..VERTICES, 0..VERTICES) } else { (70_000..70_100, 0..6000) };
        (random.random_range(sources), random.random_range(targets), index)
    };
    (0..len).map(edge).chain([(VERTICES - 1, 0, 0)]).collect()
}

fn edges_of(graph: &DiGraph<u32>) -> impl Iterator<Item = Edge> {
    (0..VERTICES).flat_map(|source| graph.edges(source).iter().map(move |edge| (source, edge.0, edge.1)))
}

#[test]
fn every_structure_agrees_with_the_model_on_any_pool() {
    let random = &mut Pcg64Mcg::new(5);
    let [edges, insertions, deletions] = [500_000, 150_000, 150_000].map(|len| draw(random, len));
    let mut model = Model::default();
    model.insert(&edges);
    let (loaded, walk) = (model.list(), model.walk(2));
    model.insert(&insertions);
    model.remove(&deletions);
    let changed = model.list();
    for threads in [1, 2, 64] {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let csr = Csr::from_edges(0, &edges);
            let (mut paged, mut digraph) = (PagedGraph::from_csr(&csr).deep_clone(), DiGraph::from_csr(&csr).clone());
            assert!(csr.edges().eq(loaded.iter().copied()) && edges_of(&digraph).eq(loaded.iter().copied()));
            assert!(reverse_walk(&csr, 2) == walk && reverse_walk(&Plain(&csr), 2) == walk);
            assert!(reverse_walk(&paged, 2) == walk && reverse_walk(&digraph, 2) == walk);

            let batches = [Batch::new(&insertions), Batch::new(&deletions)];
            paged.insert_batch(&batches[0]);
            paged.remove_batch(&batches[1]);
            let [added, removed] = batches.map(|batch| DiGraph::from_batch(&batch));
            let new = digraph.add(&added).subtract(&removed);
            digraph.add_in_place(&added);
            digraph.subtract_in_place(&removed);
            assert!(paged.edges().eq(changed.iter().copied()));
            assert!([new, digraph].iter().all(|graph| edges_of(graph).eq(changed.iter().copied())));
        });
    }
}

#[test]
fn a_large_batch_restores_just_the_removed_vertices_that_it_names() {
    let batch: Batch = (0..20_000).map(|index| (index * 4, index * 4 + 2, ())).collect();
    // More vertices are removed than the batch has edges, and then fewer.
    for step in [3, 3001] {
        let removed = Vec::from_iter((0..100_000).step_by(step));
        let is_vertex = |id: &u32| !id.is_multiple_of(step as u32) || (id.is_multiple_of(2) && *id < 80_000);
        crate::model::on_pools(|| {
            let mut graph = PagedGraph::with_vertices(100_000);
            graph.remove_vertices(&removed);
            graph.insert_batch(&batch);
            assert!(graph.vertices().eq((0..100_000).filter(is_vertex)));
        });
    }
}
