//! Every public item of release 4f52362 with its signature. This file compiles against that release too, and is only
//! ever added to: a change that it does not compile with breaks users' programs.
#![expect(clippy::type_complexity, reason = "each signature is spelled out")]

use std::error::Error;
use std::fmt::Debug;
use std::iter::FusedIterator;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::ptr::NonNull;

use dyngraph_engine::alloc::{Aa, Cp2aa, Faa, Local, P2aa};
use dyngraph_engine::io::{GraphFile, ReadError, Reader, TextWeight, WeightColumn};
use dyngraph_engine::{Batch, Changes, Csr, DiGraph, Edges, Graph, Neighbors, PagedGraph, Weight, reverse_walk};
use rayon::iter::ParallelIterator;

type Block = NonNull<u8>;
type Edge<W> = (u32, u32, W);
type Read<T> = Result<T, ReadError>;

/// Each function has the signature beside it.
macro_rules! signatures {
    ($($function:expr => $signature:ty;)+) => {$(let _: $signature = $function;)+};
}

/// Each type has the bounds beside it.
macro_rules! bounds {
    ($($type:ty => [$($bound:tt)+];)+) => {$({
        fn has_bounds<T: $($bound)+>() {}
        has_bounds::<$type>();
    })+};
}

fn graphs<W: Weight, X: Weight>(paged: &PagedGraph<W>) -> usize {
    signatures! {
        Batch::new => fn(&[Edge<W>]) -> Batch<W>;
        Batch::from_pairs => fn(&[(u32, u32)]) -> Batch;
        Batch::len => fn(&Batch<W>) -> usize;
        Batch::is_empty => fn(&Batch<W>) -> bool;

        Csr::from_edges => fn(usize, &[Edge<W>]) -> Csr<W>;
        Csr::vertex_count => fn(&Csr<W>) -> usize;
        Csr::edge_count => fn(&Csr<W>) -> u64;
        Csr::targets => fn(&Csr<W>, u32) -> &[u32];
        Csr::weights => fn(&Csr<W>, u32) -> &[W];
        Csr::memory_bytes => fn(&Csr<W>) -> usize;

        DiGraph::new => fn() -> DiGraph<W>;
        DiGraph::from_csr => fn(&Csr<W>) -> DiGraph<W>;
        DiGraph::from_batch => fn(&Batch<W>) -> DiGraph<W>;
        DiGraph::vertex_count => fn(&DiGraph<W>) -> usize;
        DiGraph::edge_count => fn(&DiGraph<W>) -> u64;
        DiGraph::contains_vertex => fn(&DiGraph<W>, u32) -> bool;
        DiGraph::degree => fn(&DiGraph<W>, u32) -> usize;
        DiGraph::edges => fn(&DiGraph<W>, u32) -> &[(u32, W)];
        DiGraph::add_vertex => fn(&mut DiGraph<W>, u32) -> bool;
        DiGraph::memory_bytes => fn(&DiGraph<W>) -> usize;
        DiGraph::subtract_in_place::<X> => fn(&mut DiGraph<W>, &DiGraph<X>) -> Changes;
        DiGraph::subtract::<X> => fn(&DiGraph<W>, &DiGraph<X>) -> DiGraph<W>;
        DiGraph::add_in_place => fn(&mut DiGraph<W>, &DiGraph<W>) -> Changes;
        DiGraph::add => fn(&DiGraph<W>, &DiGraph<W>) -> DiGraph<W>;

        PagedGraph::new => fn() -> PagedGraph<W>;
        PagedGraph::with_vertices => fn(u32) -> PagedGraph<W>;
        PagedGraph::from_csr => fn(&Csr<W>) -> PagedGraph<W>;
        PagedGraph::insert_edges => fn(&mut PagedGraph<W>, &[Edge<W>]) -> Changes;
        PagedGraph::remove_edges => fn(&mut PagedGraph<W>, &[(u32, u32)]) -> Changes;
        PagedGraph::insert_batch => fn(&mut PagedGraph<W>, &Batch<W>) -> Changes;
        PagedGraph::remove_batch::<X> => fn(&mut PagedGraph<W>, &Batch<X>) -> Changes;
        PagedGraph::with_inserted => fn(&PagedGraph<W>, &Batch<W>) -> (PagedGraph<W>, Changes);
        PagedGraph::with_removed::<X> => fn(&PagedGraph<W>, &Batch<X>) -> (PagedGraph<W>, Changes);
        PagedGraph::insert_edge => fn(&mut PagedGraph<W>, u32, u32, W) -> Option<W>;
        PagedGraph::remove_edge => fn(&mut PagedGraph<W>, u32, u32) -> Option<W>;
        PagedGraph::add_vertex => fn(&mut PagedGraph<W>, u32) -> bool;
        PagedGraph::remove_vertices => fn(&mut PagedGraph<W>, &[u32]) -> Changes;
        PagedGraph::vertex_bound => fn(&PagedGraph<W>) -> usize;
        PagedGraph::vertex_count => fn(&PagedGraph<W>) -> usize;
        PagedGraph::edge_count => fn(&PagedGraph<W>) -> u64;
        PagedGraph::contains_vertex => fn(&PagedGraph<W>, u32) -> bool;
        PagedGraph::contains_edge => fn(&PagedGraph<W>, u32, u32) -> bool;
        PagedGraph::weight => fn(&PagedGraph<W>, u32, u32) -> Option<W>;
        PagedGraph::degree => fn(&PagedGraph<W>, u32) -> usize;
        PagedGraph::neighbors => fn(&PagedGraph<W>, u32) -> Neighbors<'_, W>;
        PagedGraph::edges => fn(&PagedGraph<W>) -> Edges<'_, W>;
        PagedGraph::deep_clone => fn(&PagedGraph<W>) -> PagedGraph<W>;
        PagedGraph::memory_bytes => fn(&PagedGraph<W>) -> usize;

        Graph::vertex_bound => fn(&Csr<W>) -> usize;
        Graph::edge_count => fn(&Csr<W>) -> u64;
        Graph::for_each_target => fn(&Csr<W>, u32, fn(u32));
        Graph::contains_vertex => fn(&Csr<W>, u32) -> bool;
        Graph::sum_neighbors => fn(&Csr<W>, &[u64], &mut [u64]);
        reverse_walk => fn(&Csr<W>, usize) -> Vec<u64>;
        |changes| [changes.added, changes.replaced, changes.removed] => fn(Changes) -> [u64; 3];
    }
    bounds! {
        Batch<W> => [Clone + Send + Sync];
        Csr<W> => [Clone + Debug + Graph + Send];
        DiGraph<W> => [Clone + Debug + Default + Graph + Send];
        PagedGraph<W> => [Clone + Debug + Default + Graph + Send];
        Batch<u8> => [Debug + FromIterator<Edge<u8>>];
        PagedGraph<u8> => [FromIterator<Edge<u8>> + Extend<Edge<u8>> + UnwindSafe + RefUnwindSafe + Unpin];
        Edges<'_, u8> => [Clone + FusedIterator<Item = Edge<u8>> + Send + Sync];
        Neighbors<'_, u8> => [Clone + FusedIterator<Item = (u32, u8)> + Send + Sync];
        Changes => [Copy + Debug + Default + Eq];
    }
    let edges: Vec<Edge<W>> = paged.par_edges().collect();
    let (csr, batch) = (Csr::from_edges(0, &edges), Batch::new(&edges));
    csr.edges().chain(batch.iter()).count() + batch.iter().len() + paged.vertices().map(u64::from).count()
}

fn files<W: TextWeight>() {
    signatures! {
        Csr::read => fn(&'static Path) -> Read<Csr<W>>;
        PagedGraph::read => fn(&'static str) -> Read<PagedGraph<W>>;
        PagedGraph::write_matrix_market => fn(&PagedGraph<W>, Vec<u8>) -> std::io::Result<()>;
        Reader::new => fn() -> Reader;
        Reader::symmetrize => fn(Reader, bool) -> Reader;
        Reader::weight_column => fn(Reader, WeightColumn) -> Reader;
        Reader::ids_are_names => fn(Reader, bool) -> Reader;
        Reader::portable => fn(Reader, bool) -> Reader;
        Reader::part_bytes => fn(Reader, usize) -> Reader;
        Reader::open => fn(&Reader, String) -> Read<GraphFile>;
        Reader::open_stream => fn(&Reader, String, std::io::Empty) -> Read<GraphFile>;
        GraphFile::description => fn(&GraphFile) -> String;
        GraphFile::to_csr::<W> => fn(&GraphFile) -> Read<Csr<W>>;
        GraphFile::to_paged::<W> => fn(&GraphFile) -> Read<PagedGraph<W>>;
        ReadError::path => fn(&ReadError) -> &Path;
        ReadError::line => fn(&ReadError) -> Option<u64>;
        [WeightColumn::Detect, WeightColumn::None, WeightColumn::Number(3usize)] => [WeightColumn; 3];
    }
    bounds! {
        Reader => [Clone + Debug + Default + Send + Sync + UnwindSafe + RefUnwindSafe];
        GraphFile => [Send + Sync + UnwindSafe + RefUnwindSafe];
        ReadError => [Error + Send + Sync + UnwindSafe + RefUnwindSafe + 'static];
        WeightColumn => [Copy + Debug + Default + Eq];
    }
}

fn allocators() {
    signatures! {
        Faa::new => fn(usize, usize) -> Option<Faa>;
        Faa::allocate => fn(&mut Faa) -> Option<Block>;
        Faa::deallocate => fn(&mut Faa, Block);
        Faa::reset => fn(&mut Faa);
        Aa::new => fn(usize) -> Aa;
        Aa::allocate => fn(&mut Aa) -> Option<Block>;
        Aa::deallocate => fn(&mut Aa, Block);
        Aa::reset => fn(&mut Aa);
        Aa::reserved_bytes => fn(&Aa) -> usize;
        P2aa::new => fn() -> P2aa;
        P2aa::allocation_size => fn(usize) -> usize;
        P2aa::allocate => fn(&mut P2aa, usize) -> Option<Block>;
        P2aa::deallocate => fn(&mut P2aa, Block, usize);
        P2aa::reset => fn(&mut P2aa);
        P2aa::reserved_bytes => fn(&P2aa) -> usize;
        Cp2aa::new => fn() -> Cp2aa;
        Cp2aa::allocation_size => fn(usize) -> usize;
        Cp2aa::allocate => fn(&Cp2aa, usize) -> Option<Block>;
        Cp2aa::deallocate => fn(&Cp2aa, Block, usize);
        Cp2aa::with_local => fn(&Cp2aa, fn(&Local<'_>) -> u8) -> u8;
        Cp2aa::reset => fn(&mut Cp2aa);
        Cp2aa::reserved_bytes => fn(&mut Cp2aa) -> usize;
        Local::allocate => fn(&Local<'static>, usize) -> Option<Block>;
        Local::deallocate => fn(&Local<'static>, Block, usize);
    }
    bounds! {
        Faa => [Send + Sync];
        Aa => [Send + Sync];
        P2aa => [Default + Send + Sync];
        Cp2aa => [Default + Send + Sync];
    }
}

#[cfg(feature = "petgraph")]
fn visiting() {
    use dyngraph_engine::visit;
    use petgraph::visit::*;

    bounds! {
        &PagedGraph<u8> => [GraphBase<NodeId = u32, EdgeId = (u32, u32)> + GraphProp<EdgeType = petgraph::Directed>];
        &PagedGraph<u8> => [Data<NodeWeight = (), EdgeWeight = u8> + NodeCount + EdgeCount + NodeIndexable];
        &PagedGraph<u8> => [Visitable<Map = visit::Visited> + IntoNodeIdentifiers + IntoEdges<EdgeRef = visit::Edge<u8>>];
        visit::Edge<u8> => [Copy + Debug];
        visit::Visited => [Clone + Debug + Default];
    }
}

#[test]
fn a_program_of_the_last_release_compiles_and_runs() {
    assert_eq!(graphs::<u8, ()>(&[(0, 4, 1), (2, 1, 1)].into_iter().collect()), 4 + 2 + 5);
    for with_weights in
        [files::<()>, files::<f32>, files::<f64>, files::<u32>, files::<u64>, files::<i32>, files::<i64>]
    {
        with_weights();
    }
    allocators();
    #[cfg(feature = "petgraph")]
    visiting();
}
