"""`cugraph`: the report's method on cuDF, cuGraph and CuPy. It has never run on a GPU.

A graph is an edge frame and the `cugraph.Graph` built from it. A batch makes a new frame by an
anti-join and a concatenation, and a new graph from that. The frame and walk logic is tested on
pandas and NumPy, which stand in through `Device`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from dyngraph_runner import Edges, Framework, Unavailable, main

ENDS = ["source", "target"]


@dataclass
class Device:
    """The libraries that hold frames and arrays."""

    version: str
    frames: Any
    arrays: Any
    # The name of the anti-join in `merge`.
    anti_join: str
    # Builds the library's graph from a frame, the name of its weights, and the number of vertices.
    build: Callable[[Any, str | None, int], Any]
    synchronize: Callable[[], None]
    to_host: Callable[[Any], Any]


@dataclass
class FrameGraph:
    frame: Any
    graph: Any


def open_gpu() -> Device:
    """Raises `Unavailable` or `ImportError` where RAPIDS cannot run."""
    import cupy

    try:
        devices = cupy.cuda.runtime.getDeviceCount()
    except cupy.cuda.runtime.CUDARuntimeError as error:
        raise Unavailable(f"no CUDA device: {error}") from error
    if not devices:
        raise Unavailable("no CUDA device")
    import cudf
    import cugraph
    import rmm
    from rmm.allocators.cupy import rmm_cupy_allocator

    # One pool for frames, graphs and arrays, so that no timed step waits for `cudaMalloc`.
    rmm.reinitialize(pool_allocator=True)
    cupy.cuda.set_allocator(rmm_cupy_allocator)

    def build(frame: Any, weight: str | None, vertices: int) -> Any:
        graph = cugraph.Graph(directed=True)
        ids = cudf.Series(cupy.arange(vertices, dtype=cupy.int32))
        graph.from_cudf_edgelist(frame, "source", "target", weight=weight, renumber=False, vertices=ids)
        return graph

    version = f"cuGraph {cugraph.__version__}, cuDF {cudf.__version__}, CuPy {cupy.__version__}"
    return Device(version, cudf, cupy, "leftanti", build, cupy.cuda.runtime.deviceSynchronize, cupy.asnumpy)


class Cugraph(Framework[FrameGraph]):
    """cuGraph has no update in place, so both kinds of update make a new graph."""

    def __init__(self, job: dict[str, Any], device: Device | None = None) -> None:
        super().__init__(job)
        self.device = device or open_gpu()
        self.version = self.device.version

    def wrap(self, frame: Any) -> FrameGraph:
        weight = "weight" if self.weighted else None
        return FrameGraph(frame, self.device.build(frame, weight, self.files["vertices"]) if len(frame) else None)

    def frame_of(self, edges: Edges) -> Any:
        columns = {"source": edges.sources.astype(np.int32), "target": edges.targets.astype(np.int32)}
        return self.device.frames.DataFrame(columns if edges.weights is None else {**columns, "weight": edges.weights})

    def load(self, lap: Callable[[str], None]) -> FrameGraph:
        if not self.files["edges"]:
            nothing = np.empty(0, np.float32)
            return self.wrap(self.frame_of(Edges(nothing, nothing, nothing if self.weighted else None)))
        # cuDF rounds to the column's type after each digit, so a `float32` column would be a few bits off.
        types = {"source": "int32", "target": "int32", **({"weight": "float64"} if self.files["has_weights"] else {})}
        frame = self.device.frames.read_csv(self.files["edge_list"], sep="\t", header=None, names=[*types], dtype=types)
        if self.weighted and self.files["has_weights"]:
            frame["weight"] = frame["weight"].astype("float32")
        elif self.weighted:
            frame["weight"] = self.device.arrays.ones(len(frame), np.float32)
        return self.wrap(frame if self.weighted else frame[ENDS])

    def clone(self, graph: FrameGraph) -> FrameGraph:
        return self.wrap(graph.frame.copy(deep=True))

    def prepare(self, inserts: bool, batch: Edges) -> Any:
        frame = self.frame_of(batch if inserts else Edges(batch.sources, batch.targets, None))
        return frame.drop_duplicates(subset=ENDS, keep="last", ignore_index=True) if inserts else frame

    def apply(self, graph: FrameGraph, inserts: bool, batch: Any) -> FrameGraph:
        rest = graph.frame.merge(batch[ENDS], on=ENDS, how=self.device.anti_join)
        return self.wrap(self.device.frames.concat([rest, batch], ignore_index=True) if inserts else rest)

    def walk(self, graph: FrameGraph, steps: int) -> Any:
        arrays = self.device.arrays
        sources, targets = graph.frame["source"].values, graph.frame["target"].values
        counts = arrays.ones(self.files["vertices"], np.uint64)
        for _ in range(steps):
            sums = arrays.zeros_like(counts)
            # CuPy's successor of the report's `cupyx.scatter_add`.
            arrays.add.at(sums, sources, counts[targets])
            counts = sums
        return counts

    def synchronize(self) -> None:
        self.device.synchronize()

    def to_host(self, counts: Any) -> Any:
        return self.device.to_host(counts)

    def edges(self, graph: FrameGraph) -> tuple[int, Edges]:
        frame = graph.frame
        # With `directed_edges`, cuGraph counts the edges that it reads back from its own structure.
        if graph.graph is not None and graph.graph.number_of_edges(directed_edges=True) != len(frame):
            raise RuntimeError("the graph and its frame have different numbers of edges")
        weights = frame["weight"].to_numpy() if self.weighted else None
        return self.files["vertices"], Edges(frame["source"].to_numpy(), frame["target"].to_numpy(), weights)


if __name__ == "__main__":
    main(Cugraph)
