//! The graph's methods. PyO3's classes cannot be generic, so a macro writes one for each kind of key.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use dyngraph_engine::algorithms::{
    PageRank, RankError, UNREACHED, breadth_first_depths, count_triangles, weak_components,
};
use dyngraph_engine::{EdgeChange, KeyedGraph};
use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;

use crate::columns::{Key, read_reals, write_numbers, write_reals};
use crate::files::{duplicates_rule, exception};
use crate::threads::run;

/// A graph with fewer edges is freed at once, on the calling thread.
const LEAST_FREED_ASIDE: u64 = 100_000;

type Column<'py> = Bound<'py, PyAny>;
/// Vertices, and a value for each.
type ByVertex<'py> = Option<(Column<'py>, Column<'py>)>;

/// A graph that Python's threads share. Writes hold its lock, and long reads work on a snapshot.
struct Locked<K: Key>(Mutex<KeyedGraph<K, f64>>);

impl<K: Key> Locked<K> {
    fn slowly<R: Send>(&self, py: Python<'_>, work: impl FnOnce(&mut KeyedGraph<K, f64>) -> R + Send) -> PyResult<R> {
        run(py, || work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    /// Keeps the GIL, unless it has to wait for a write.
    fn quickly<R: Send>(&self, py: Python<'_>, work: impl FnOnce(&mut KeyedGraph<K, f64>) -> R + Send) -> PyResult<R> {
        match self.0.try_lock() {
            Ok(mut graph) => Ok(work(&mut graph)),
            Err(error) => {
                drop(error);
                self.slowly(py, work)
            }
        }
    }

    fn snapshot(&self, py: Python<'_>) -> PyResult<Snapshot<K>> {
        self.quickly(py, |graph| Snapshot(graph.clone()))
    }
}

/// It may be the last version, which is freed in parallel, and so must be dropped inside [`run`].
struct Snapshot<K: Key>(KeyedGraph<K, f64>);

impl<K: Key> Drop for Snapshot<K> {
    fn drop(&mut self) {
        free(&mut self.0);
    }
}

impl<K: Key> Drop for Locked<K> {
    fn drop(&mut self) {
        free(self.0.get_mut().unwrap_or_else(PoisonError::into_inner));
    }
}

fn free<K: Key>(graph: &mut KeyedGraph<K, f64>) {
    if graph.edge_count() >= LEAST_FREED_ASIDE {
        let graph = std::mem::replace(graph, KeyedGraph::undirected());
        Python::try_attach(|py| run(py, move || drop(graph)));
    }
}

fn read_values<K: Key>(given: ByVertex<'_>) -> PyResult<Option<(Vec<K>, Vec<f64>)>> {
    given.map(|(keys, values)| Ok((K::read_column(&keys)?, read_reals(&values)?))).transpose()
}

macro_rules! graph_class {
    ($name:ident, $key:ty) => {
        #[pyclass(frozen, module = "dyngraph._native")]
        pub(crate) struct $name(Locked<$key>);

        impl From<KeyedGraph<$key, f64>> for $name {
            fn from(graph: KeyedGraph<$key, f64>) -> Self {
                Self(Locked(Mutex::new(graph)))
            }
        }

        #[pymethods]
        impl $name {
            #[new]
            fn new(directed: bool) -> Self {
                if directed { KeyedGraph::directed() } else { KeyedGraph::undirected() }.into()
            }

            #[staticmethod]
            fn from_edges(
                py: Python<'_>,
                sources: Column<'_>,
                targets: Column<'_>,
                weights: Option<Column<'_>>,
                directed: bool,
                duplicates: &str,
            ) -> PyResult<Self> {
                let (sources, targets) = (<$key>::read_column(&sources)?, <$key>::read_column(&targets)?);
                let (weights, rule) = (weights.as_ref().map(read_reals).transpose()?, duplicates_rule(duplicates)?);
                let build =
                    if directed { KeyedGraph::directed_from_columns } else { KeyedGraph::undirected_from_columns };
                Ok(run(py, move || build(&sources, &targets, weights.as_deref(), rule))?.map_err(exception)?.into())
            }

            fn copy(&self, py: Python<'_>) -> PyResult<Self> {
                Ok(self.0.quickly(py, |graph| graph.clone())?.into())
            }

            fn outline(&self, py: Python<'_>) -> PyResult<(bool, usize, u64)> {
                self.0.quickly(py, |graph| (graph.is_directed(), graph.vertex_count(), graph.edge_count()))
            }

            fn insert_edges(
                &self,
                py: Python<'_>,
                sources: Column<'_>,
                targets: Column<'_>,
                weights: Column<'_>,
            ) -> PyResult<u64> {
                let ends = <$key>::read_column(&sources)?.into_iter().zip(<$key>::read_column(&targets)?);
                let edges = ends.zip(read_reals(&weights)?).map(|((source, target), weight)| (source, target, weight));
                self.0.slowly(py, |graph| graph.insert_edges(edges).added)
            }

            fn remove_edges(&self, py: Python<'_>, sources: Column<'_>, targets: Column<'_>) -> PyResult<u64> {
                let (sources, targets) = (<$key>::read_column(&sources)?, <$key>::read_column(&targets)?);
                self.0.slowly(py, |graph| graph.remove_edges(sources.iter().zip(&targets)).removed)
            }

            fn add_vertices(&self, py: Python<'_>, vertices: Column<'_>) -> PyResult<usize> {
                let vertices = <$key>::read_column(&vertices)?;
                self.0.slowly(py, |graph| vertices.into_iter().map(|it| usize::from(graph.add_vertex(it))).sum())
            }

            fn remove_vertices(&self, py: Python<'_>, vertices: Column<'_>) -> PyResult<usize> {
                let vertices = <$key>::read_column(&vertices)?;
                self.0.slowly(py, |graph| {
                    let before = graph.vertex_count();
                    graph.remove_vertices(&vertices);
                    before - graph.vertex_count()
                })
            }

            fn insert_edge(
                &self,
                py: Python<'_>,
                source: Column<'_>,
                target: Column<'_>,
                weight: f64,
            ) -> PyResult<Option<f64>> {
                let (source, target) = (<$key>::from_python(&source)?, <$key>::from_python(&target)?);
                self.0.quickly(py, |graph| graph.insert_edge(source, target, weight))
            }

            fn remove_edge(&self, py: Python<'_>, source: Column<'_>, target: Column<'_>) -> PyResult<Option<f64>> {
                let (source, target) = (<$key>::from_python(&source)?, <$key>::from_python(&target)?);
                self.0.quickly(py, |graph| graph.remove_edge(&source, &target))
            }

            fn weight(&self, py: Python<'_>, source: Column<'_>, target: Column<'_>) -> PyResult<Option<f64>> {
                let (source, target) = (<$key>::from_python(&source)?, <$key>::from_python(&target)?);
                self.0.quickly(py, |graph| graph.weight(&source, &target))
            }

            /// Those out and in, if it is a vertex.
            fn degrees(&self, py: Python<'_>, vertex: Column<'_>) -> PyResult<Option<(usize, usize)>> {
                let key = <$key>::from_python(&vertex)?;
                self.0.quickly(py, |graph| {
                    graph.contains_vertex(&key).then(|| (graph.degree(&key), graph.in_degree(&key)))
                })
            }

            fn row<'py>(&self, py: Python<'py>, vertex: Column<'py>, incoming: bool) -> PyResult<[Column<'py>; 2]> {
                let key = <$key>::from_python(&vertex)?;
                let owned = |(other, weight): (&$key, f64)| (other.to_owned(), weight);
                let row = self.0.quickly(py, |graph| -> Option<(Vec<_>, Vec<_>)> {
                    graph.id(&key)?;
                    Some(if incoming {
                        graph.incoming(&key).map(owned).unzip()
                    } else {
                        graph.neighbors(&key).map(owned).unzip()
                    })
                })?;
                let (others, weights) = row.ok_or_else(|| PyKeyError::new_err(vertex.unbind()))?;
                Ok([Key::write_column(py, &Vec::from_iter(&others))?, write_reals(py, &weights)?])
            }

            fn vertices<'py>(&self, py: Python<'py>) -> PyResult<Column<'py>> {
                let Snapshot(graph) = &self.0.snapshot(py)?;
                Key::write_column(py, &run(py, || Vec::from_iter(graph.vertices()))?)
            }

            fn edges<'py>(&self, py: Python<'py>) -> PyResult<[Column<'py>; 3]> {
                let Snapshot(graph) = &self.0.snapshot(py)?;
                let (sources, targets, weights): (Vec<_>, Vec<_>, Vec<_>) = run(py, || graph.edges().collect())?;
                Ok([Key::write_column(py, &sources)?, Key::write_column(py, &targets)?, write_reals(py, &weights)?])
            }

            fn diff<'py>(&self, py: Python<'py>, later: &Self) -> PyResult<[Column<'py>; 4]> {
                let (Snapshot(graph), Snapshot(later)) = (&self.0.snapshot(py)?, &later.0.snapshot(py)?);
                let as_row = |change| match change {
                    EdgeChange::Added(source, target, new) => (source, target, f64::NAN, new),
                    EdgeChange::Removed(source, target, old) => (source, target, old, f64::NAN),
                    EdgeChange::Reweighted(source, target, old, new) => (source, target, old, new),
                };
                let (sources, targets, old, new): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
                    run(py, || graph.diff(later).map(as_row).collect())?;
                Ok([
                    Key::write_column(py, &sources)?,
                    Key::write_column(py, &targets)?,
                    write_reals(py, &old)?,
                    write_reals(py, &new)?,
                ])
            }

            fn equals(&self, py: Python<'_>, other: &Self) -> PyResult<bool> {
                let (Snapshot(graph), Snapshot(other)) = (&self.0.snapshot(py)?, &other.0.snapshot(py)?);
                run(py, || graph == other)
            }

            fn page_rank<'py>(
                &self,
                py: Python<'py>,
                options: (f64, f64, usize),
                weighted: bool,
                jumps: ByVertex<'py>,
                start: ByVertex<'py>,
            ) -> PyResult<[Column<'py>; 2]> {
                let (damping, tolerance, iterations) = options;
                if !(0.0..=1.0).contains(&damping) {
                    return Err(PyValueError::new_err("the damping must be from 0 to 1"));
                }
                let options = PageRank::new().damping(damping).tolerance(tolerance).most_iterations(iterations);
                let (Snapshot(graph), given) =
                    (&self.0.snapshot(py)?, [read_values::<$key>(jumps)?, read_values(start)?]);
                let ranks = run(py, || {
                    let [jumps, start] =
                        given.map(|given| given.map(|(keys, values)| graph.by_id(keys.iter().zip(values))));
                    let mut ranking = options.of(graph);
                    if weighted {
                        ranking = ranking.by_weight(|weight| weight);
                    }
                    if let Some(jumps) = &jumps {
                        ranking = ranking.personalized(jumps);
                    }
                    if let Some(start) = &start {
                        ranking = ranking.starting_from(start);
                    }
                    ranking.run().map(|ranks| graph.by_key(ranks).unzip())
                })?;
                let (vertices, ranks): (Vec<_>, Vec<_>) = ranks.map_err(|error| match error {
                    RankError::Weights(id) if let Some(key) = graph.key(id) => PyValueError::new_err(format!(
                        "an edge that leaves {key:?} has a negative or infinite weight; pass weighted=False"
                    )),
                    _ => PyValueError::new_err(error.to_string()),
                })?;
                Ok([Key::write_column(py, &vertices)?, write_reals(py, &ranks)?])
            }

            fn breadth_first_depths<'py>(&self, py: Python<'py>, root: Column<'py>) -> PyResult<[Column<'py>; 2]> {
                let Snapshot(graph) = &self.0.snapshot(py)?;
                let root = graph.id(&<$key>::from_python(&root)?).ok_or_else(|| PyKeyError::new_err(root.unbind()))?;
                let reached = || graph.by_key(breadth_first_depths(graph, root)).filter(|it| it.1 != UNREACHED).unzip();
                let (vertices, depths): (Vec<_>, Vec<u32>) = run(py, reached)?;
                Ok([
                    Key::write_column(py, &vertices)?,
                    write_numbers(py, &depths, |&depth| i64::from(depth).to_ne_bytes())?,
                ])
            }

            fn weak_components<'py>(&self, py: Python<'py>) -> PyResult<[Column<'py>; 2]> {
                let Snapshot(graph) = &self.0.snapshot(py)?;
                let with_root = |(vertex, root)| Some((vertex, graph.key(root)?));
                let (vertices, roots): (Vec<_>, Vec<_>) =
                    run(py, || graph.by_key(weak_components(graph)).filter_map(with_root).unzip())?;
                Ok([Key::write_column(py, &vertices)?, Key::write_column(py, &roots)?])
            }

            fn count_triangles(&self, py: Python<'_>) -> PyResult<u64> {
                let Snapshot(graph) = &self.0.snapshot(py)?;
                run(py, || count_triangles(graph))
            }

            fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
                let Snapshot(graph) = &self.0.snapshot(py)?;
                Ok(run(py, || graph.save(path))??)
            }
        }
    };
}

graph_class!(IntegerGraph, i64);
graph_class!(StringGraph, String);
