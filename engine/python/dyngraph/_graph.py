"""The class `Graph`."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any, Literal, TypeVar

import numpy as np

from . import _columns, _native
from ._columns import KIND_NAMES, Array, key_array, kind_of_column, kind_of_key, real_array

Key = int | str
Table = dict[str, Array]
Duplicates = Literal["last", "first", "sum", "count", "min", "max"]
Result = TypeVar("Result")


class ReadWarning(UserWarning):
    """Something about a file had to be guessed. The message names the keyword that settles it."""


def _class_for(kind: type | None) -> type[_native._Graph]:
    return _native.StringGraph if kind is str else _native.IntegerGraph


class Graph:
    """A graph with a float on each edge, whose vertices are all 64-bit integers or all strings.

    A column may be a NumPy array, a pandas or polars series, or a list. A table that is returned is a dictionary of
    NumPy arrays, which `DataFrame(...)` takes as it is. A call that raises leaves the graph unchanged.
    """

    __slots__ = ("__weakref__", "_choosing", "_graph")

    def __init__(self, *, directed: bool = True) -> None:
        """Makes a graph without vertices. Its first vertex decides the kind of its keys."""
        self._graph: _native._Graph = _native.IntegerGraph(bool(directed))
        self._choosing = threading.Lock()

    @classmethod
    def _of(cls, native: _native._Graph) -> Graph:
        graph = cls()
        graph._graph = native
        return graph

    @classmethod
    def from_edges(
        cls, sources: Any, targets: Any, weights: Any = None, *, directed: bool = True, duplicates: Duplicates = "last"
    ) -> Graph:
        """Builds a graph from columns. `duplicates` says what the weight of an edge in several rows becomes."""
        sources, targets, weights = _columns.edges(sources, targets, weights)
        native = _class_for(kind_of_column(sources))
        return cls._of(native.from_edges(sources, targets, weights, bool(directed), duplicates))

    @classmethod
    def read(cls, path: str | PathLike[str], *, directed: bool | None = None, **options: Any) -> Graph:
        """Reads an edge list, Parquet, GraphML, Matrix Market, METIS, DIMACS or Ligra, packed or in parts.

        The graph is directed unless `directed` is False, and has both directions of an edge that the file calls
        undirected. Each doubtful guess gives a `ReadWarning`, which names one of these options: `source_column`,
        `target_column`, `weight_column`, `time_column`, `removal_column` and `direction_column`, each a name or a
        number from 1; `duplicates`, `header`, `names`, `separator`, `quote`, `escape`, `comments`, `skip_lines`,
        `member`, `day_first`, `bipartite` and `edge_list`.
        """
        native, doubts = _native.read(path, directed, options)
        for doubt in doubts:
            warnings.warn(doubt, ReadWarning, stacklevel=2)
        return cls._of(native)

    @classmethod
    def open(cls, path: str | PathLike[str]) -> Graph:
        """Opens what `save` has written."""
        return cls._of(_native.open(path))

    def save(self, path: str | PathLike[str]) -> None:
        """Saves the graph with checksums. An earlier file is replaced only once the new one is whole."""
        self._graph.save(path)

    @property
    def directed(self) -> bool:
        """Whether an edge has a direction. In an undirected graph it may be named from either end."""
        return self._graph.outline()[0]

    @property
    def vertex_count(self) -> int:
        """The number of vertices."""
        return self._graph.outline()[1]

    @property
    def edge_count(self) -> int:
        """The number of edges, of which an undirected one counts once."""
        return self._graph.outline()[2]

    def copy(self) -> Graph:
        """Returns an independent graph, in constant time. The two share whatever neither has changed."""
        return self._of(self._graph.copy())

    def _takes(self, kind: type | None, place: str) -> bool:
        """Whether the native graph has keys of this kind. If not, it has no vertices, or this raises."""
        if kind is not None and isinstance(self._graph, _class_for(kind)):
            return True
        if kind is not None and self.vertex_count > 0:
            raise TypeError(f"{place}: the graph's keys are not {KIND_NAMES[kind]}")
        return False

    def _takes_ends(self, source: Key, target: Key) -> bool:
        kind = kind_of_key(source, "source")
        if kind_of_key(target, "target") is not kind:
            raise TypeError(f"the source {source!r} and the target {target!r} are keys of two kinds")
        return self._takes(kind, "source")

    def _adding(self, kind: type, place: str, add: Callable[[_native._Graph], Result]) -> Result:
        """Lets `add` add vertices of this kind, which a graph without any takes for its own."""
        if self.vertex_count > 0 and self._takes(kind, place):
            return add(self._graph)
        with self._choosing:
            if not self._takes(kind, place):
                self._graph = _class_for(kind)(self.directed)
            return add(self._graph)

    def insert_edges(self, sources: Any, targets: Any, weights: Any = None) -> int:
        """Inserts edges and their ends, or replaces their weights, and returns how many edges are new.

        A weight that is left out is 1. Of repeated edges, the last counts.
        """
        sources, targets, weights = _columns.edges(sources, targets, weights)
        weights, kind = np.ones(len(sources)) if weights is None else weights, kind_of_column(sources)
        if kind is None:
            return 0
        return self._adding(kind, "sources, row 0", lambda graph: graph.insert_edges(sources, targets, weights))

    def remove_edges(self, sources: Any, targets: Any) -> int:
        """Removes those of the edges that are there, and returns their number. Their ends stay."""
        sources, targets, _ = _columns.edges(sources, targets)
        is_taken = self._takes(kind_of_column(sources), "sources, row 0")
        return self._graph.remove_edges(sources, targets) if is_taken else 0

    def insert_edge(self, source: Key, target: Key, weight: float = 1.0) -> float | None:
        """Inserts one edge, and returns the weight that it replaces."""
        self._takes_ends(source, target)
        weight, kind = _columns.real(weight, "weight"), str if isinstance(source, str) else int
        return self._adding(kind, "source", lambda graph: graph.insert_edge(source, target, weight))

    def remove_edge(self, source: Key, target: Key) -> float | None:
        """Removes one edge, and returns its weight, or None if it was not there."""
        return self._graph.remove_edge(source, target) if self._takes_ends(source, target) else None

    def add_vertices(self, vertices: Any) -> int:
        """Adds vertices without edges, and returns how many are new."""
        vertices = _columns.keys(vertices, "vertices")
        kind = kind_of_column(vertices)
        return 0 if kind is None else self._adding(kind, "vertices, row 0", lambda graph: graph.add_vertices(vertices))

    def remove_vertices(self, vertices: Any) -> int:
        """Removes those of the vertices that are there, with their edges, and returns their number."""
        vertices = _columns.keys(vertices, "vertices")
        return self._graph.remove_vertices(vertices) if self._takes(kind_of_column(vertices), "vertices, row 0") else 0

    def remove_vertex(self, vertex: Key) -> bool:
        """Removes one vertex with its edges, and returns whether it was there."""
        return self.remove_vertices([vertex]) == 1

    def weight(self, source: Key, target: Key) -> float | None:
        """The weight of an edge, or None if it is not there."""
        return self._graph.weight(source, target) if self._takes_ends(source, target) else None

    def contains_edge(self, source: Key, target: Key) -> bool:
        """Whether the edge is there."""
        return self.weight(source, target) is not None

    def contains_vertex(self, vertex: Key) -> bool:
        """Whether the vertex is there."""
        return self._takes(kind_of_key(vertex, "vertex"), "vertex") and self._graph.degrees(vertex) is not None

    __contains__ = contains_vertex

    def _having(self, vertex: Key) -> _native._Graph:
        if not self._takes(kind_of_key(vertex, "vertex"), "vertex"):
            raise KeyError(vertex)
        return self._graph

    def _degrees(self, vertex: Key) -> tuple[int, int]:
        degrees = self._having(vertex).degrees(vertex)
        if degrees is None:
            raise KeyError(vertex)
        return degrees

    def degree(self, vertex: Key) -> int:
        """The number of edges that leave the vertex."""
        return self._degrees(vertex)[0]

    def in_degree(self, vertex: Key) -> int:
        """The number of edges that enter the vertex."""
        return self._degrees(vertex)[1]

    def neighbors(self, vertex: Key) -> Table:
        """The `target` and `weight` of each edge that leaves the vertex."""
        targets, weights = self._having(vertex).row(vertex, False)
        return {"target": key_array(targets), "weight": real_array(weights)}

    def incoming(self, vertex: Key) -> Table:
        """The `source` and `weight` of each edge that enters the vertex."""
        sources, weights = self._having(vertex).row(vertex, True)
        return {"source": key_array(sources), "weight": real_array(weights)}

    def vertices(self) -> Array:
        """Every vertex, in no stated order."""
        return key_array(self._graph.vertices())

    def edges(self) -> Table:
        """The `source`, `target` and `weight` of every edge. An undirected one is listed once."""
        sources, targets, weights = self._graph.edges()
        return {"source": key_array(sources), "target": key_array(targets), "weight": real_array(weights)}

    def _beside(self, other: Graph) -> tuple[_native._Graph, _native._Graph]:
        """Both native graphs. One without vertices takes the other's kind of keys."""
        own, others = self._graph, other._graph
        if type(own) is not type(others) and self.vertex_count == 0:
            return type(others)(self.directed), others
        if type(own) is not type(others) and other.vertex_count == 0:
            return own, type(own)(other.directed)
        return own, others

    def diff(self, later: Graph) -> Table:
        """The `source`, `target`, and weights `before` and `after` of each edge that differs in `later`.

        A weight is NaN where there is no edge. Between a graph and its copy, the time follows the change.
        """
        if not isinstance(later, Graph):
            raise TypeError(f"a Graph is needed, not a {type(later).__name__}")
        own, other = self._beside(later)
        if type(own) is not type(other):
            raise TypeError("the two graphs have keys of different kinds")
        sources, targets, before, after = own.diff(other)
        ends = {"source": key_array(sources), "target": key_array(targets)}
        return {**ends, "before": real_array(before), "after": real_array(after)}

    def _values(self, given: Any, name: str) -> tuple[_columns.Keys, Array] | None:
        if given is None:
            return None
        if not hasattr(given, "keys") and not hasattr(given, "columns"):
            raise TypeError(f"{name} must map vertices to numbers, or be a result of page_rank")
        if hasattr(given, "columns") or (isinstance(given, Mapping) and np.ndim(given.get("rank", 0)) == 1):
            vertices, values = given["vertex"], given["rank"]
        else:
            vertices, values = given.keys(), [value for _, value in given.items()]
        vertices, values = _columns.keys(vertices, name), _columns.reals(values, name)
        if len(vertices) != len(values):
            raise ValueError(f"{name} has {len(vertices)} vertices, but {len(values)} ranks")
        if self._takes(kind_of_column(vertices), name):
            return vertices, values
        return [] if isinstance(self._graph, _native.StringGraph) else np.empty(0, np.int64), np.empty(0)

    def page_rank(
        self,
        damping: float = 0.85,
        *,
        weighted: bool = True,
        personalization: Any = None,
        start: Any = None,
        tolerance: float = 1e-9,
        most_iterations: int = 200,
    ) -> Table:
        """The `rank` of each `vertex`, by weight as in networkx. The ranks add up to 1.

        `personalization` gives the chance of jumping to each vertex, and `start` the ranks to begin with. Each maps
        vertices to numbers, or is an earlier result. Iterating stops once the ranks' changes add up to no more than
        `tolerance`, or after `most_iterations`.
        """
        given = self._values(personalization, "personalization"), self._values(start, "start")
        vertices, ranks = self._graph.page_rank((damping, tolerance, most_iterations), bool(weighted), *given)
        return {"vertex": key_array(vertices), "rank": real_array(ranks)}

    def breadth_first_depths(self, root: Key) -> Table:
        """The `depth` of each `vertex` that a path from `root` reaches: the edges on a shortest one."""
        vertices, depths = self._having(root).breadth_first_depths(root)
        return {"vertex": key_array(vertices), "depth": np.frombuffer(depths, dtype=np.int64)}

    def weak_components(self) -> Table:
        """The `component` of each `vertex` when directions are ignored. One of its vertices names a component."""
        vertices, roots = self._graph.weak_components()
        return {"vertex": key_array(vertices), "component": key_array(roots)}

    def count_triangles(self) -> int:
        """The number of sets of three vertices that are all joined, when directions are ignored."""
        return self._graph.count_triangles()

    @classmethod
    def from_networkx(cls, graph: Any, *, weight: str = "weight", duplicates: Duplicates = "sum") -> Graph:
        """Copies a networkx graph. A missing weight is 1, and `duplicates` merges a multigraph's parallel edges."""
        vertices = _columns.keys(list(graph), "nodes")
        columns = list(zip(*graph.edges(data=weight, default=1.0), strict=True)) or [(), (), ()]
        copy = cls.from_edges(*columns, directed=graph.is_directed(), duplicates=duplicates)
        copy.add_vertices(vertices)
        return copy

    def to_networkx(self) -> Any:
        """Returns a `networkx.DiGraph` or `networkx.Graph`, with the weights in the attribute `weight`."""
        import networkx

        own, copy = self.copy(), networkx.DiGraph() if self.directed else networkx.Graph()
        copy.add_nodes_from(own.vertices().tolist())
        copy.add_weighted_edges_from(zip(*(column.tolist() for column in own.edges().values()), strict=True))
        return copy

    @classmethod
    def from_scipy(cls, matrix: Any, vertices: Any = None, *, directed: bool = True) -> Graph:
        """Makes an edge of each stored entry of a square sparse matrix. `vertices` names its rows, from 0 by default.

        Repeated entries add up, as in SciPy. An undirected graph needs a symmetric or a triangular matrix.
        """
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        names = _columns.keys(np.arange(entries.shape[0]) if vertices is None else vertices, "vertices")
        if entries.shape != (len(names), len(names)):
            raise ValueError(f"the matrix is {entries.shape}, but there are {len(names)} vertices")
        is_triangular = (entries.row <= entries.col).all() or (entries.row >= entries.col).all()
        if not directed and not is_triangular and (entries != entries.T).nnz > 0:
            raise ValueError("an undirected graph needs a symmetric or a triangular matrix")
        by_row = np.array(names, dtype=object) if isinstance(names, list) else names
        copy = cls.from_edges(by_row[entries.row], by_row[entries.col], entries.data, directed=directed)
        copy.add_vertices(names)
        if copy.vertex_count != len(names):
            raise ValueError("the vertices are not all different")
        return copy

    def to_scipy(self) -> tuple[Any, Array]:
        """Returns a `scipy.sparse.csr_array`, and the vertex of each of its rows and columns, in ascending order."""
        import scipy.sparse

        own = self.copy()
        vertices, edges = np.sort(own.vertices()), own.edges()
        rows, columns = (np.searchsorted(vertices, edges[end]) for end in ("source", "target"))
        mirrored = (rows != columns) & (not own.directed)
        places = np.concatenate([rows, columns[mirrored]]), np.concatenate([columns, rows[mirrored]])
        weights = np.concatenate([edges["weight"], edges["weight"][mirrored]])
        return scipy.sparse.csr_array((weights, places), shape=(len(vertices), len(vertices))), vertices

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Graph):
            return NotImplemented
        own, others = self._beside(other)
        return type(own) is type(others) and own.equals(others)

    def __copy__(self) -> Graph:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Graph:
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        own = self.copy()
        return _unpickle, (own.directed, own.vertices(), *own.edges().values())

    def __repr__(self) -> str:
        directed, vertices, edges = self._graph.outline()
        return f"<dyngraph.Graph: {'directed' if directed else 'undirected'}, {vertices} vertices, {edges} edges>"


def _unpickle(directed: bool, vertices: Array, sources: Array, targets: Array, weights: Array) -> Graph:
    """Pickles name this function, so it stays. A weight may be NaN here, as one that a file gave."""
    ends, weights = _columns.edges(sources, targets)[:2], np.require(weights, np.float64, ["C", "A"])
    graph = Graph._of(_class_for(kind_of_column(ends[0])).from_edges(*ends, weights, directed, "last"))
    graph.add_vertices(vertices)
    return graph
