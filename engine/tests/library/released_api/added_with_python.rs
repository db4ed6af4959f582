//! What the release with the Python package adds to the library.

use dyngraph_engine::algorithms::{PageRank, RankError, Ranking};
use dyngraph_engine::io::{ColumnRole, Duplicates, IdKind, RowCounts, Setting};
use dyngraph_engine::{FreedMemory, WeightedGraph, set_freed_memory};

use super::*;

type Ranks = Ranking<'static, Csr<u8>>;

fn graphs<W: Weight>() {
    signatures! {
        set_freed_memory => fn(FreedMemory) -> FreedMemory;
        [FreedMemory::Returned, FreedMemory::Kept] => [FreedMemory; 2];
        Csr::contains_edge => fn(&Csr<W>, u32, u32) -> bool;
        WeightedGraph::for_each_edge => fn(&Csr<W>, u32, fn(u32, W));

        PageRank::of => fn(PageRank, &'static Csr<u8>) -> Ranks;
        Ranking::by_weight => fn(Ranks, fn(u8) -> f64) -> Ranks;
        [Ranking::personalized, Ranking::starting_from] => [fn(Ranks, &'static [f64]) -> Ranks; 2];
        Ranking::run => fn(&Ranks) -> Result<Vec<f64>, RankError>;
        [RankError::Weights(0_u32), RankError::Personalization, RankError::Start] => [RankError; 3];
    }
    bounds! {
        FreedMemory => [Copy + Debug + Default + Eq + Send + Sync];
        Csr<u8> => [WeightedGraph<Weight = u8>];
        DiGraph<u8> => [WeightedGraph<Weight = u8>];
        PagedGraph<u8> => [WeightedGraph<Weight = u8>];
        Ranks => [Debug + Send + Sync];
        RankError => [Copy + Eq + Error + Send + Sync + 'static];
    }
}

fn files() {
    signatures! {
        Reader::duplicates => fn(Reader, Duplicates) -> Reader;
        GraphFile::columns => fn(&GraphFile) -> Vec<(String, ColumnRole)>;
        GraphFile::id_kind => fn(&GraphFile) -> IdKind;
        GraphFile::row_counts => fn(&GraphFile) -> Option<RowCounts>;
        |counts| [counts.rows, counts.repeats, counts.removed] => fn(RowCounts) -> [u64; 3];
        [Duplicates::Last, Duplicates::First, Duplicates::Sum] => [Duplicates; 3];
        [Duplicates::Count, Duplicates::Min, Duplicates::Max] => [Duplicates; 3];
        [ColumnRole::Source, ColumnRole::Target, ColumnRole::Weight, ColumnRole::Time] => [ColumnRole; 4];
        [ColumnRole::Removal, ColumnRole::Direction, ColumnRole::NotRead] => [ColumnRole; 3];
        Setting::Duplicates => Setting;
    }
    bounds! {
        (Duplicates, RowCounts) => [Copy + Debug + Default + Eq + Send + Sync];
        ColumnRole => [Copy + Debug + Eq + Send + Sync];
    }
}

/// A user's own structure implements the trait with these items alone.
struct Ring(u32);

impl Graph for Ring {
    fn vertex_bound(&self) -> usize {
        self.0 as usize
    }

    fn edge_count(&self) -> u64 {
        self.0.into()
    }

    fn for_each_target(&self, source: u32, mut visit: impl FnMut(u32)) {
        visit((source + 1) % self.0);
    }
}

impl WeightedGraph for Ring {
    type Weight = u8;

    fn for_each_edge(&self, source: u32, mut visit: impl FnMut(u32, u8)) {
        self.for_each_target(source, |target| visit(target, 3));
    }
}

#[cfg(feature = "keyed")]
mod keyed {
    use dyngraph_engine::KeyedGraph;

    use super::*;

    type Named<W> = KeyedGraph<String, W>;

    fn methods<W: TextWeight>() {
        signatures! {
            [KeyedGraph::directed_from_columns, KeyedGraph::undirected_from_columns]
                => [fn(&[String], &[String], Option<&[W]>, Duplicates) -> Read<Named<W>>; 2];
            KeyedGraph::contains_edge => fn(&Named<W>, &str, &str) -> bool;
            KeyedGraph::retain => fn(&mut Named<W>, fn(&String, &String, W) -> bool) -> Changes;
            KeyedGraph::by_id => fn(&Named<W>, Vec<(&'static str, f64)>) -> Vec<f64>;
            KeyedGraph::write_edge_list => fn(&Named<W>, Vec<u8>) -> std::io::Result<()>;
        }
        bounds! {
            Named<u8> => [FromIterator<(String, String, u8)> + Extend<(String, String, u8)> + WeightedGraph<Weight = u8>];
        }
        #[cfg(feature = "petgraph")]
        bounds! {
            petgraph::graph::DiGraph<String, u8> => [From<&'static Named<u8>>];
            petgraph::graph::UnGraph<String, u8> => [From<&'static Named<u8>>];
            petgraph::graphmap::DiGraphMap<u64, u8> => [From<&'static KeyedGraph<u64, u8>>];
            petgraph::graphmap::UnGraphMap<u64, u8> => [From<&'static KeyedGraph<u64, u8>>];
        }
    }

    #[test]
    fn a_program_of_this_release_compiles_and_runs() {
        let graph: KeyedGraph<u64, u32> = [(7, 900, 1)].into_iter().collect();
        assert_eq!(graph.vertices().len(), 2);
        const _: fn() = methods::<f32>;
    }
}

#[test]
fn a_program_of_this_release_compiles_and_runs() {
    graphs::<f32>();
    files();
    assert_eq!((FreedMemory::default(), Duplicates::default()), (FreedMemory::Returned, Duplicates::Last));
    let ranks = PageRank::new().of(&Ring(2)).by_weight(f64::from).run().unwrap();
    assert!(ranks.len() == 2 && ranks.iter().all(|rank| (rank - 0.5).abs() < 1e-9));
}
