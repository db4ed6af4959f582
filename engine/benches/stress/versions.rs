//! Comparing versions, and turning one into other forms.

use std::path::Path;

use dyngraph_engine::{Batch, PagedGraph, reverse_walk};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::{Readings, race};

pub(crate) fn measure(path: &Path) -> Readings {
    let graph = PagedGraph::<f32>::read(path).unwrap();
    let (mut random, vertices) = (Pcg64Mcg::new(1), graph.vertex_bound() as u32);
    let mut vertex = || random.random_range(0..vertices);
    let batch: Batch<f32> = (0..graph.edge_count().div_ceil(100_000)).map(|_| (vertex(), vertex(), 2.0)).collect();
    let (later, _) = graph.with_inserted(&batch);
    let (apart, csr) = (later.deep_clone(), graph.to_csr());
    let [diff, unshared, plain, to_csr, transposed, walk, csr_walk] = race(
        5,
        [
            &mut || Box::new(graph.diff(&later).count()),
            &mut || Box::new(graph.diff(&apart).count()),
            &mut || Box::new(later.edges().eq(apart.edges())),
            &mut || Box::new(graph.to_csr()),
            &mut || Box::new(graph.transposed()),
            &mut || Box::new(reverse_walk(&graph, 10)),
            &mut || Box::new(reverse_walk(&csr, 10)),
        ],
    );
    vec![
        ("difference after a batch of 1e-5, ms", diff * 1e3),
        ("comparing all edges / difference", plain.min(unshared) / diff),
        ("to_csr, ms", to_csr * 1e3),
        ("transposed, ms", transposed * 1e3),
        ("10 steps of a walk, ms", walk * 1e3),
        ("walk / CSR's", walk / csr_walk),
    ]
}
