"""`scipy`: a graph as a SciPy CSR array. It is the example to copy for a runner of your own."""

from __future__ import annotations

from io import BytesIO
from typing import Any, Callable

import numpy as np

from dyngraph_runner import Edges, Framework, Unsupported, main

# Sparse arithmetic drops zeros, so an edge of weight 0 is stored with the least positive weight.
ZERO = np.float32(1e-45)


class Scipy(Framework[Any]):
    """Every update makes a new array. Only `mmread` uses more than one thread."""

    extras = ("bfs", "lookup")

    def __init__(self, job: dict[str, Any]) -> None:
        super().__init__(job)
        import scipy.io
        import scipy.sparse
        import scipy.sparse.csgraph
        import threadpoolctl

        self.scipy = scipy
        self.version = f"SciPy {scipy.__version__}, NumPy {np.__version__}"
        self.shape = (self.files.get("vertices", 0),) * 2
        self.has_zeros = self.has_infinities = False
        # The first call loads the parser, whose threads can be limited only after that.
        scipy.io.mmread(BytesIO(b"%%MatrixMarket matrix coordinate real general\n1 1 0\n"), spmatrix=False)
        threadpoolctl.threadpool_limits(job["threads"])

    def load(self, lap: Callable[[str], None]) -> Any:
        matrix = self.scipy.io.mmread(self.files["matrix_market"], spmatrix=False).tocsr()
        lap("csr")
        matrix.resize(self.shape)
        weights = matrix.data.real.astype(np.float32) if self.weighted else np.ones(matrix.nnz, np.bool_)
        if self.weighted and self.files["has_weights"]:
            self.has_zeros, self.has_infinities = not weights.all(), not np.isfinite(weights).all()
            weights[weights == 0] = ZERO
        matrix.data = weights
        lap("convert")
        return matrix

    def clone(self, graph: Any) -> Any:
        return graph.copy()

    def prepare(self, inserts: bool, batch: Edges) -> Any:
        chosen: Any = slice(None)
        if inserts and batch.weights is not None:
            # SciPy would add up repeated edges.
            keys = batch.sources.astype(np.uint64) << np.uint64(32) | batch.targets
            chosen = len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]
            values = batch.weights[chosen]
        else:
            values = np.ones(len(batch.sources), np.bool_)
        index = np.int32 if self.shape[0] < 2**31 else np.int64
        ends = (batch.sources[chosen].astype(index), batch.targets[chosen].astype(index))
        return self.scipy.sparse.csr_array((values, ends), shape=self.shape)

    def apply(self, graph: Any, inserts: bool, batch: Any) -> Any:
        if not self.weighted:
            return graph + batch if inserts else graph > batch
        if self.has_infinities:
            raise Unsupported("sparse arithmetic cannot mask weights that are not finite")
        present = graph.multiply(batch.astype(np.bool_) if inserts else batch)
        if not inserts:
            return graph - present
        return (graph - present if present.nnz else graph) + batch

    def walk(self, graph: Any, steps: int) -> Any:
        pattern = self.scipy.sparse.csr_array((np.ones(graph.nnz, np.uint64), graph.indices, graph.indptr), self.shape)
        counts = np.ones(self.shape[0], np.uint64)
        for _ in range(steps):
            counts = pattern @ counts
        return counts

    def searchable(self, graph: Any) -> Any:
        # SciPy searches float64, which `mmread` gives its users. Only the benchmark asks for another type.
        return self.scipy.sparse.csr_array((np.ones(graph.nnz), graph.indices, graph.indptr), self.shape)

    def depths(self, graph: Any, roots: list[int]) -> Any:
        return [self.scipy.sparse.csgraph.breadth_first_order(graph, root) for root in roots]

    def to_depths(self, searches: Any) -> Any:
        depths = np.full((len(searches), self.shape[0]), 2**32 - 1, np.uint32)
        places = np.empty(self.shape[0], np.int64)
        for row, (order, parents) in zip(depths, searches):
            root = order[0]
            # The search gives a tree. Each vertex's depth in it is summed over jumps that double.
            places[order] = np.arange(len(order))
            parents[root] = root
            above = places[parents[order]]
            depth = (order != root).astype(np.uint32)
            while above[-1]:
                depth, above = depth + depth[above], above[above]
            row[order] = depth
        return depths.ravel()

    def has_edges(self, graph: Any, queries: Edges) -> Any:
        return graph[queries.sources, queries.targets] != 0

    def edges(self, graph: Any) -> tuple[int, Edges]:
        weights = np.where(graph.data == ZERO, np.float32(0), graph.data) if self.has_zeros else graph.data
        sources = np.repeat(np.arange(graph.shape[0], dtype=np.uint32), np.diff(graph.indptr))
        return graph.shape[0], Edges(sources, graph.indices, weights if self.weighted else None)


if __name__ == "__main__":
    main(Scipy)
