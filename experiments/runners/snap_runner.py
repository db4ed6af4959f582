"""`snap`: the real SNAP's directed graph, `TNGraph`, through its Python binding."""

from __future__ import annotations

import os
import tempfile
import time
from collections import deque
from typing import Any, Callable

import numpy as np

from dyngraph_runner import Array, Edges, Framework, Unsupported, main

CALIBRATION_CALLS = 200_000


class Snap(Framework[Any]):
    """One thread, no weights, and one call through the binding for each edge of a batch."""

    stores_weights = False
    updates_in_place = True

    def __init__(self, job: dict[str, Any]) -> None:
        super().__init__(job)
        import snap

        self.snap = snap
        self.version = f"SNAP {snap.Version}"
        self.call_seconds = self.measure_call()
        self.isolated = self.find_isolated() if self.files else []

    def measure_call(self) -> float:
        """The cost of a call that does next to nothing, in the loop that updates use."""
        graph, zeros = self.snap.TNGraph(), [0] * CALIBRATION_CALLS
        graph.AddNode(0)
        start = time.perf_counter()
        deque(map(graph.DelEdge, zeros, zeros), maxlen=0)
        return (time.perf_counter() - start) / CALIBRATION_CALLS

    def find_isolated(self) -> list[int]:
        """The vertices that the edge list does not name. Finding them is part of converting the file."""
        numbers = np.fromfile(self.files["edge_list"], np.float64 if self.files["has_weights"] else np.int32, sep=" ")
        ends = numbers.reshape(-1, 3 if self.files["has_weights"] else 2)[:, :2].astype(np.int32, copy=False)
        is_isolated = np.ones(self.files["vertices"], np.bool_)
        is_isolated[ends] = False
        return [int(vertex) for vertex in np.flatnonzero(is_isolated)]

    def load(self, lap: Callable[[str], None]) -> Any:
        graph = self.snap.LoadEdgeList(self.snap.TNGraph, self.files["edge_list"], 0, 1)
        deque(map(graph.AddNode, self.isolated), maxlen=0)
        return graph

    def clone(self, graph: Any) -> Any:
        # The C++ copy constructor is several times faster than ConvertGraph, or saving and loading.
        return self.snap.TNGraph(graph if isinstance(graph, self.snap.TNGraph) else graph.__ref__())

    def prepare(self, inserts: bool, batch: Edges) -> Any:
        return batch.sources.tolist(), batch.targets.tolist()

    def apply(self, graph: Any, inserts: bool, batch: Any) -> Any:
        # `map` into an empty deque loops in C, so no bytecode runs between the calls.
        deque(map(graph.AddEdge if inserts else graph.DelEdge, *batch), maxlen=0)
        return graph

    def walk(self, graph: Any, steps: int) -> Any:
        raise Unsupported("a walk through the interpreter would not measure SNAP; see snap-style")

    def edges(self, graph: Any) -> tuple[int, Edges]:
        with tempfile.TemporaryDirectory(dir=os.path.dirname(self.files["edge_list"])) as folder:
            path = os.path.join(folder, "graph.bin")
            stream = self.snap.TFOut(path)
            graph.Save(stream)
            stream.Flush()
            return graph.GetNodes(), read_saved(np.fromfile(path, "<i4"))

    def describe(self, graph: Any, experiment: str, batch_edges: int) -> dict[str, Any]:
        if not batch_edges:
            return {}
        detail = {"detail": f"includes {self.call_seconds * 1e6:.2f} µs of interpreter for each edge"}
        phases = [{"name": "interpreter", "seconds": self.call_seconds * batch_edges}]
        return detail if experiment == "replay" else {**detail, "phases": phases}


def read_saved(words: Array) -> Edges:
    """Reads the edges of a saved graph, which is far faster than asking for each.

    The file has the greatest id, the hash table's ports, and its entries. An entry is a link, a
    hash, a key, an id, and the vectors of entering and leaving edges. A vector is its capacity, its
    length and its elements.
    """
    view = memoryview(words).cast("B").cast("i")
    at = 3 + view[2]
    nodes, at = view[at + 1], at + 2
    starts = []
    for _ in range(nodes):
        starts.append(at)
        at += 6 + view[at + 5]
        at += 2 + view[at + 1]
    entries = np.array(starts, np.int64)
    leaving = entries + 6 + words[entries + 5]
    degrees = words[leaving + 1]
    places = np.repeat(leaving + 2 - (np.cumsum(degrees) - degrees), degrees) + np.arange(degrees.sum())
    return Edges(np.repeat(words[entries + 3], degrees), words[places], None)


if __name__ == "__main__":
    main(Snap)
