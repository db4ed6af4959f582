//! Batches and CSRs from edges in any order.

use dyngraph_engine::{Batch, Csr, reverse_walk};
use proptest::prelude::{any, proptest};
use rand_pcg::Pcg64Mcg;

use crate::model::{Edge, Model, draw_edges, on_pools, seeded};

fn model_of(edges: &[Edge]) -> Model {
    let mut model = Model::default();
    model.insert(edges);
    model
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn the_last_of_repeated_edges_wins_on_any_pool(seed in any::<u64>()) {
        let random = &mut Pcg64Mcg::new(u128::from(seed) << 1);
        let edges = [draw_edges(random, 100_000), draw_edges(random, 100_000), draw_edges(random, 100_000)].concat();
        let model = model_of(&edges);
        let (list, walk) = (model.list(), model.walk(3));
        on_pools(|| {
            assert!(Batch::new(&edges).iter().eq(list.iter().copied()));
            let csr = Csr::from_edges(0, &edges);
            assert!(csr.edges().eq(list.iter().copied()) && reverse_walk(&csr, 3) == walk);
        });
    }
}

/// The last target of one row and the first of the next are neighbours in the order of edges.
#[test]
fn edges_at_the_ends_of_the_range_are_sorted() {
    for far in [1_000_000, u32::MAX] {
        let edges: Vec<_> =
            (0..40).flat_map(|index| [(far, index % 7, index), (far - 1, far - index % 5, index)]).collect();
        let spanning = [&edges[..], &[(0, 0, 1), (far, far, 2)]].concat();
        for edges in [edges, spanning] {
            assert!(Batch::new(&edges).iter().eq(model_of(&edges).list()));
        }
    }
}

/// One far edge squeezes all others into one bucket, and each scale of ids into a tie within it.
#[test]
fn clusters_within_clusters_are_sorted() {
    for len in [3000, 100_000, 1_100_000u32] {
        let scattered = |index: u32| index.wrapping_mul(2_654_435_761) >> (index % 4 * 6 + 12);
        let mut edges: Vec<_> = (0..len).map(|index| (scattered(index) >> 12, scattered(index / 2), index)).collect();
        edges.push((u32::MAX, u32::MAX, 0));
        let list = model_of(&edges).list();
        on_pools(|| assert!(Batch::new(&edges).iter().eq(list.iter().copied())));
    }
}

#[test]
fn nothing_is_a_graph_too() {
    assert!(Batch::from_pairs(&[]).is_empty());
    assert_eq!(reverse_walk(&Csr::<()>::from_edges(0, &[]), 42), [0u64; 0]);
    assert_eq!(reverse_walk(&Csr::<()>::from_edges(3, &[]), 42), [0; 3]);
}
