//! Every public item with its signature: those of release 4f52362, and then a module for what each later release adds.
//! Each part compiles against its own release too, and is only ever added to: a change that it does not compile with
//! breaks users' programs.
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
fn a_program_of_this_release_compiles_and_runs() {
    assert_eq!(graphs::<u8, ()>(&[(0, 4, 1), (2, 1, 1)].into_iter().collect()), 4 + 2 + 5);
    // A constant is type-checked, and spares the compiler a whole reader for each type.
    const _: [fn(); 7] =
        [files::<()>, files::<f32>, files::<f64>, files::<u32>, files::<u64>, files::<i32>, files::<i64>];
    allocators();
    #[cfg(feature = "petgraph")]
    visiting();
}

mod added_in_de22ecf {
    use std::fmt::Display;
    use std::hash::Hash;
    use std::sync::Arc;

    use dyngraph_engine::algorithms::{PageRank, UNREACHED, breadth_first_depths, count_triangles, weak_components};
    use dyngraph_engine::io::{Column, DateOrder, Direction, Doubt, ErrorKind, Format};
    use dyngraph_engine::io::{Id, IdKind, Ids, Layout, Separator, Setting};
    use dyngraph_engine::{CsrEdges, EdgeChange, IntoEdges, SharedGraph, VertexChange};

    use super::*;

    fn graphs<W: Weight + Eq>(earlier: &PagedGraph<W>, later: &PagedGraph<W>) -> [usize; 3] {
        signatures! {
            PagedGraph::to_csr => fn(&PagedGraph<W>) -> Csr<W>;
            PagedGraph::transposed => fn(&PagedGraph<W>) -> PagedGraph<W>;
            PagedGraph::retain => fn(&mut PagedGraph<W>, fn(u32, u32, W) -> bool) -> Changes;

            SharedGraph::new => fn(PagedGraph<W>) -> SharedGraph<W>;
            SharedGraph::latest => fn(&SharedGraph<W>) -> Arc<PagedGraph<W>>;
            SharedGraph::update => fn(&SharedGraph<W>, fn(&mut PagedGraph<W>) -> u8) -> u8;
            SharedGraph::insert_edges => fn(&SharedGraph<W>, &[Edge<W>]) -> Changes;
            SharedGraph::remove_edges => fn(&SharedGraph<W>, &[(u32, u32)]) -> Changes;

            [EdgeChange::Added, EdgeChange::Removed] => [fn(u32, u32, W) -> EdgeChange<W>; 2];
            EdgeChange::Reweighted => fn(u32, u32, W, W) -> EdgeChange<W>;
            [VertexChange::Added, VertexChange::Removed] => [fn(u32) -> VertexChange; 2];
            // Users match on these two without a wildcard.
            |(EdgeChange::Added(..) | EdgeChange::Removed(..) | EdgeChange::Reweighted(..))| () => fn(EdgeChange<W>);
            |(VertexChange::Added(vertex) | VertexChange::Removed(vertex))| vertex => fn(VertexChange) -> u32;

            UNREACHED => u32;
            breadth_first_depths => fn(&Csr<W>, u32) -> Vec<u32>;
            weak_components => fn(&Csr<W>) -> Vec<u32>;
            count_triangles => fn(&Csr<W>) -> u64;
            PageRank::new => fn() -> PageRank;
            PageRank::damping => fn(PageRank, f64) -> PageRank;
            PageRank::tolerance => fn(PageRank, f64) -> PageRank;
            PageRank::most_iterations => fn(PageRank, usize) -> PageRank;
            PageRank::run => fn(&PageRank, &Csr<W>) -> Vec<f64>;
        }
        bounds! {
            PagedGraph<u8> => [Eq + IntoIterator<Item = Edge<u8>, IntoIter = IntoEdges<u8>>];
            PagedGraph<f32> => [PartialEq];
            &'static PagedGraph<u8> => [IntoIterator<Item = Edge<u8>, IntoIter = Edges<'static, u8>>];
            &'static Csr<u8> => [IntoIterator<Item = Edge<u8>, IntoIter = CsrEdges<'static, u8>>];
            &'static Batch<u8> => [IntoIterator<Item = Edge<u8>>];
            CsrEdges<'static, W> => [Clone + Debug + ExactSizeIterator + FusedIterator + Send + Sync];
            IntoEdges<W> => [Clone + Debug + ExactSizeIterator + FusedIterator + Send + Sync];
            Edges<'static, W> => [Debug + ExactSizeIterator];
            Neighbors<'static, W> => [Debug];
            SharedGraph<W> => [Clone + Debug + Default + Send + Sync];
            EdgeChange<u8> => [Copy + Debug + Eq];
            VertexChange => [Copy + Debug + Eq];
            PageRank => [Copy + Debug + Default + Send + Sync];
        }
        [
            earlier.diff(later).filter(|change: &EdgeChange<W>| matches!(change, EdgeChange::Added(..))).count(),
            earlier.diff_vertices(later).filter(|&change: &VertexChange| change != VertexChange::Removed(0)).count(),
            later.vertices().len() + later.to_csr().edges().len(),
        ]
    }

    fn readers() {
        signatures! {
            Reader::format => fn(Reader, Format) -> Reader;
            Reader::member => fn(Reader, String) -> Reader;
            Reader::layout => fn(Reader, Layout) -> Reader;
            Reader::skip_lines => fn(Reader, usize) -> Reader;
            Reader::separator => fn(Reader, Separator) -> Reader;
            [Reader::quote, Reader::escape] => [fn(Reader, Option<u8>) -> Reader; 2];
            [Reader::header, Reader::keep_ids, Reader::bipartite] => [fn(Reader, bool) -> Reader; 3];
            Reader::comments => fn(Reader, &[&str]) -> Reader;
            [Reader::source_column, Reader::target_column] => [fn(Reader, usize) -> Reader; 2];
            [Reader::time_column, Reader::direction_column] => [fn(Reader, &'static str) -> Reader; 2];
            Reader::weight_column_named => fn(Reader, &str) -> Reader;
            Reader::date_order => fn(Reader, DateOrder) -> Reader;
            Reader::id_kind => fn(Reader, IdKind) -> Reader;
            Reader::direction => fn(Reader, Direction) -> Reader;
            Reader::open_mapped => unsafe fn(&Reader, String) -> Read<GraphFile>;

            [Format::MatrixMarket, Format::EdgeList, Format::Metis, Format::Dimacs, Format::Ligra] => [Format; 5];
            [Column::Number(1usize), Column::Name(String::new())] => [Column; 2];
            [Separator::Blanks, Separator::Byte(b',')] => [Separator; 2];
            [IdKind::Numbers, IdKind::Names] => [IdKind; 2];
            [Direction::Directed, Direction::Undirected, Direction::Column(1usize)] => [Direction; 3];
            [DateOrder::DayFirst, DateOrder::MonthFirst] => [DateOrder; 2];

            |it| [it.skip_lines, it.columns, it.source, it.target] => fn(Layout) -> [usize; 4];
            |it| [it.header, it.marked_edges, it.bipartite] => fn(Layout) -> [bool; 3];
            |it| [it.comments, it.names, it.attributes] => fn(Layout) -> [Vec<String>; 3];
            |it| [it.quote, it.escape] => fn(Layout) -> [Option<u8>; 2];
            |it| [it.weight, it.time] => fn(Layout) -> [Option<usize>; 2];
            |it| (it.separator, it.date_order) => fn(Layout) -> (Separator, Option<DateOrder>);
            |it| (it.ids, it.direction) => fn(Layout) -> (IdKind, Direction);
        }
        bounds! {
            (Format, Separator, IdKind, Direction, DateOrder) => [Copy + Debug + Eq];
            Separator => [Display];
            Column => [Clone + Debug + Eq + From<usize> + From<&'static str>];
            Layout => [Clone + Debug + Default + Display + Eq + Send + Sync];
        }
    }

    fn files<W: TextWeight>() {
        signatures! {
            GraphFile::format => fn(&GraphFile) -> Format;
            GraphFile::layout => fn(&GraphFile) -> Option<&Layout>;
            GraphFile::doubts => fn(&GraphFile) -> Vec<Doubt>;
            GraphFile::first_rows => fn(&GraphFile, usize) -> Read<Vec<[String; 4]>>;
            GraphFile::to_csr_with_ids::<W> => fn(&GraphFile) -> Read<(Csr<W>, Ids)>;
            GraphFile::to_paged_with_ids::<W> => fn(&GraphFile) -> Read<(PagedGraph<W>, Ids)>;
            GraphFile::to_timed_edges => fn(&GraphFile) -> Read<(Vec<Edge<f64>>, Ids)>;
            PagedGraph::write_edge_list => fn(&PagedGraph<W>, &Ids, Vec<u8>) -> std::io::Result<()>;

            Ids::len => fn(&Ids) -> usize;
            Ids::is_empty => fn(&Ids) -> bool;
            Ids::id => fn(&Ids, u32) -> Option<Id<'_>>;
            Ids::vertex => fn(&Ids, u64) -> Option<u32>;
            Ids::target_vertex => fn(&Ids, &'static str) -> Option<u32>;
            |ids| ids.iter().last() => fn(&Ids) -> Option<Id<'_>>;
            [Id::Number(1u64), Id::Name(b"ash")] => [Id<'_>; 2];
            |(Id::Number(_) | Id::Name(_))| () => fn(Id<'_>);
        }
        bounds! {
            GraphFile => [Debug];
            Ids => [Clone + Debug + Send + Sync];
            Id<'static> => [Copy + Debug + Display + Hash + Ord + From<u64> + From<&'static str>];
        }
    }

    fn remarks() {
        signatures! {
            ReadError::kind => fn(&ReadError) -> ErrorKind;
            ReadError::setting => fn(&ReadError) -> Option<Setting>;
            ReadError::message => fn(&ReadError, fn(Setting) -> u8) -> String;
            Doubt::path => fn(&Doubt) -> &Path;
            Doubt::line => fn(&Doubt) -> Option<u64>;
            Doubt::setting => fn(&Doubt) -> Option<Setting>;
            Doubt::message => fn(&Doubt, fn(Setting) -> u8) -> String;
            [ErrorKind::Io, ErrorKind::Malformed, ErrorKind::Unsupported] => [ErrorKind; 3];
            [ErrorKind::Ambiguous, ErrorKind::TooLarge, ErrorKind::Changed] => [ErrorKind; 3];
            [Setting::Format, Setting::Member, Setting::SkipLines, Setting::Separator, Setting::Quote] => [Setting; 5];
            [Setting::Header, Setting::Comments, Setting::Ends, Setting::WeightColumn] => [Setting; 4];
            [Setting::TimeColumn, Setting::DateOrder, Setting::IdKind, Setting::KeepIds] => [Setting; 4];
            [Setting::Direction, Setting::Bipartite] => [Setting; 2];
        }
        bounds! {
            Doubt => [Clone + Debug + Display + Eq + Send + Sync];
            ErrorKind => [Copy + Debug + Eq];
            Setting => [Copy + Debug + Display + Eq];
        }
    }

    #[cfg(feature = "petgraph")]
    fn visiting() {
        use dyngraph_engine::visit::{self, WithIncoming};
        use petgraph::graph::{DiGraph, UnGraph};
        use petgraph::graphmap::{DiGraphMap, UnGraphMap};
        use petgraph::visit::*;

        signatures! {
            PagedGraph::from_petgraph => fn(&'static UnGraph<(), u8>) -> PagedGraph<u8>;
            PagedGraph::with_incoming => fn(&PagedGraph<u8>) -> WithIncoming<u8>;
        }
        bounds! {
            PagedGraph<u8> => [From<&'static UnGraph<char, u8>> + From<&'static UnGraphMap<u32, u8>>];
            DiGraph<u32, u8> => [From<&'static PagedGraph<u8>>];
            DiGraphMap<u32, u8> => [From<&'static PagedGraph<u8>>];
            &PagedGraph<u8> => [NodeCompactIndexable + GetAdjacencyMatrix + IntoNodeReferences];
            WithIncoming<u8> => [Clone + Debug + Send + Sync];
            &WithIncoming<u8> => [GraphBase<NodeId = u32> + GraphProp + Data<NodeWeight = (), EdgeWeight = u8>];
            &WithIncoming<u8> => [NodeCompactIndexable + EdgeCount + GetAdjacencyMatrix + IntoNodeReferences];
            &WithIncoming<u8> => [Visitable<Map = visit::Visited> + IntoEdgesDirected<EdgeRef = visit::Edge<u8>>];
        }
    }

    #[test]
    fn a_program_of_this_release_compiles_and_runs() {
        let later: PagedGraph<u8> = [(0, 4, 1), (2, 1, 1)].into_iter().collect();
        assert_eq!(graphs(&PagedGraph::with_vertices(2), &later), [2, 3, 5 + 2]);
        readers();
        files::<f32>();
        remarks();
        #[cfg(feature = "petgraph")]
        visiting();
    }
}

mod added_with_saved_graphs {
    use std::sync::Arc;

    use dyngraph_engine::io::{Format, Ids, Layout, Separator, Setting, Stored};
    use dyngraph_engine::{EdgeChange, EditBatch};

    use super::*;

    fn batches<W: Weight>(weight: W) -> usize {
        signatures! {
            EditBatch::new => fn() -> EditBatch<W>;
            EditBatch::insert_edge => fn(&mut EditBatch<W>, u32, u32, W);
            EditBatch::remove_edge => fn(&mut EditBatch<W>, u32, u32);
            EditBatch::len => fn(&EditBatch<W>) -> usize;
            EditBatch::is_empty => fn(&EditBatch<W>) -> bool;
            EditBatch::clear => fn(&mut EditBatch<W>);
            PagedGraph::apply => fn(&mut PagedGraph<W>, &EditBatch<W>) -> Changes;
        }
        bounds! {
            EditBatch<u8> => [Clone + Default + Extend<EdgeChange<u8>> + FromIterator<EdgeChange<u8>> + Send + Sync];
            EditBatch<u8> => [Debug];
        }
        EditBatch::from_iter([EdgeChange::Added(0, 1, weight), EdgeChange::Removed(1, 0, weight)]).len()
    }

    fn files<W: Weight + Stored>() {
        signatures! {
            PagedGraph::save => fn(&PagedGraph<W>, String) -> std::io::Result<()>;
            PagedGraph::open => fn(&'static Path) -> Read<PagedGraph<W>>;
            <W as Stored>::type_name => fn() -> String;
            <W as Stored>::write => fn(&W, &mut Vec<u8>);
            <W as Stored>::read => fn(&mut &[u8]) -> Option<W>;

            Reader::removal_column => fn(Reader, usize) -> Reader;
            GraphFile::to_timed_changes => fn(&GraphFile) -> Read<(Vec<(u32, u32, f64, bool)>, Ids)>;
            [Format::Parquet, Format::GraphMl] => [Format; 2];
            Separator::Twice(b':') => Separator;
            Setting::RemovalColumn => Setting;
            |it| (it.ragged, it.removal) => fn(Layout) -> (bool, Option<usize>);
        }
        bounds! {
            ((u8, u16, u32), (u64, u128, usize), (i8, i16, i32), (i64, i128, isize)) => [Stored];
            ((), (f32, f64), (bool, char), [u8; 32]) => [Stored];
            (String, Box<str>, Arc<str>, Vec<u8>) => [Stored];
        }
    }

    #[cfg(feature = "keyed")]
    mod keyed {
        use dyngraph_engine::{KeyedGraph, SharedKeyedGraph, VertexChange};

        use super::*;

        type Named<W> = KeyedGraph<String, W>;

        fn methods<W: TextWeight + Stored>() {
            signatures! {
                [KeyedGraph::directed, KeyedGraph::undirected] => [fn() -> Named<W>; 2];
                KeyedGraph::to_undirected => fn(&Named<W>) -> Named<W>;
                KeyedGraph::is_directed => fn(&Named<W>) -> bool;
                KeyedGraph::vertex_count => fn(&Named<W>) -> usize;
                KeyedGraph::edge_count => fn(&Named<W>) -> u64;
                KeyedGraph::memory_bytes => fn(&Named<W>) -> usize;
                KeyedGraph::contains_vertex => fn(&Named<W>, &str) -> bool;
                KeyedGraph::weight => fn(&Named<W>, &str, &str) -> Option<W>;
                KeyedGraph::degree => fn(&Named<W>, &str) -> usize;
                KeyedGraph::in_degree => fn(&Named<W>, &str) -> usize;
                KeyedGraph::id => fn(&Named<W>, &str) -> Option<u32>;
                KeyedGraph::key => fn(&Named<W>, u32) -> Option<&String>;

                KeyedGraph::add_vertex => fn(&mut Named<W>, String) -> bool;
                KeyedGraph::insert_edge => fn(&mut Named<W>, String, String, W) -> Option<W>;
                KeyedGraph::update_edge => fn(&mut Named<W>, String, String, fn(Option<W>) -> W) -> W;
                KeyedGraph::remove_edge => fn(&mut Named<W>, &str, &str) -> Option<W>;
                KeyedGraph::remove_vertex => fn(&mut Named<W>, &str) -> bool;
                KeyedGraph::insert_edges => fn(&mut Named<W>, Vec<(String, String, W)>) -> Changes;
                KeyedGraph::remove_edges => fn(&mut Named<W>, Vec<(&'static str, &'static str)>) -> Changes;
                KeyedGraph::remove_vertices => fn(&mut Named<W>, Vec<&'static str>) -> Changes;
                KeyedGraph::apply => fn(&mut Named<W>, Vec<EdgeChange<W, &'static String>>) -> Changes;

                KeyedGraph::read => fn(&'static Path) -> Read<Named<W>>;
                KeyedGraph::save => fn(&Named<W>, String) -> std::io::Result<()>;
                KeyedGraph::open => fn(&'static Path) -> Read<Named<W>>;
                GraphFile::to_keyed::<String, W> => fn(&GraphFile) -> Read<Named<W>>;

                SharedKeyedGraph::new => fn(Named<W>) -> SharedKeyedGraph<String, W>;
                SharedKeyedGraph::latest => fn(&SharedKeyedGraph<String, W>) -> Arc<Named<W>>;
                SharedKeyedGraph::update => fn(&SharedKeyedGraph<String, W>, fn(&mut Named<W>) -> u8) -> u8;
            }
            bounds! {
                Named<W> => [Clone + Debug + Graph + Send + Sync];
                Named<f32> => [PartialEq];
                KeyedGraph<u64> => [Eq];
                SharedKeyedGraph<String, W> => [Clone + Debug + Send + Sync];
            }
        }

        #[cfg(feature = "petgraph")]
        fn visiting() {
            use petgraph::visit::*;

            type Key = &'static String;
            bounds! {
                &'static Named<u8> => [GraphBase<NodeId = Key, EdgeId = (Key, Key)> + GraphProp + Visitable];
                &'static Named<u8> => [Data<NodeWeight = String, EdgeWeight = u8> + NodeCompactIndexable + EdgeCount];
                &'static Named<u8> => [GetAdjacencyMatrix + IntoNodeReferences + IntoEdgesDirected];
            }
        }

        #[test]
        fn a_program_of_this_release_compiles_and_runs() {
            let (empty, mut graph) = (KeyedGraph::directed(), KeyedGraph::<u64, u32>::directed());
            graph.insert_edge(7, 900, 1);
            assert!(graph.neighbors(&7).chain(graph.incoming(&900)).eq([(&900, 1), (&7, 1)]));
            assert!(graph.edges().eq([(&7, &900, 1)]));
            assert!(graph.by_key(["first", "second"]).map(|(key, _)| key).eq(graph.vertices()));
            assert!(empty.diff(&graph).eq([EdgeChange::Added(&7, &900, 1)]));
            assert!(empty.diff_vertices(&graph).any(|change| change == VertexChange::Added(&900)));
            methods::<f32>();
            #[cfg(feature = "petgraph")]
            visiting();
        }
    }

    #[test]
    fn a_program_of_this_release_compiles_and_runs() {
        assert_eq!(batches(0.5), 2);
        files::<f32>();
    }
}

mod added_with_python;
