"""The runner protocol and timing loop that the Python runners share (see docs/runners.md).

A runner subclasses `Framework` and calls `main`. It needs Python 3.8 and NumPy.
"""

from __future__ import annotations

import gc
import json
import math
import os
import sys
import time
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import Any, Callable, Generic, Iterator, TextIO, TypeVar

import numpy as np

PROTOCOL = 1
EDGE_RECORD = np.dtype([("source", "<u4"), ("target", "<u4"), ("weight", "<f4")])
DIGEST_PIECE = 1 << 14
# The rules for warm samples, and for settling the allocator, are in docs/method.md.
SHORT_SECONDS = 0.01
FRESH_BYTES_PER_SECOND = 16e6
MOST_RUNS = 3
SETTLING_BYTES = 4096
SETTLED_NANOSECONDS = 20_000
MOST_SETTLING_CALLS = 100_000
ENOUGH_SECONDS = 5e-3
CHURN_WALK_STEPS = 8

Graph = TypeVar("Graph")
Result = TypeVar("Result")
# A NumPy array. Its parameters differ among the NumPy versions that the runners use.
Array = Any


class Unavailable(Exception):
    """The framework cannot run on this machine."""


class Unsupported(Exception):
    """The framework cannot do this task."""


@dataclass
class Edges:
    """Edges as columns, in any order. Without weights, each is 1."""

    sources: Array
    targets: Array
    weights: Array | None


class Framework(Generic[Graph]):
    """A graph structure under test. Each method runs inside a timer, unless it says that it is untimed."""

    version = ""
    stores_weights = True
    # Whether `apply` changes its graph. If so, the loop hands it a copy, or loads again where two do not fit.
    updates_in_place = False
    # Which of "bfs" and "lookup" it has, through `depths` and `has_edges`. With "lookup" it has "churn" too.
    extras: tuple[str, ...] = ()

    def __init__(self, job: dict[str, Any]) -> None:
        """Imports the library, or raises `Unavailable`."""
        self.files: dict[str, Any] = job["graph"] or {}
        self.weighted: bool = job["weighted"] and self.stores_weights

    def load(self, lap: Callable[[str], None]) -> Graph:
        """Reads the graph, calling `lap` as each phase ends."""
        raise NotImplementedError

    def clone(self, graph: Graph) -> Graph:
        """Returns a deep copy."""
        raise NotImplementedError

    def prepare(self, inserts: bool, batch: Edges) -> Any:
        """Turns an unsorted batch, in which the last of repeats wins, into the library's form."""
        raise NotImplementedError

    def apply(self, graph: Graph, inserts: bool, batch: Any) -> Graph:
        """Returns the graph after a prepared batch."""
        raise NotImplementedError

    def walk(self, graph: Graph, steps: int) -> Any:
        """Returns each vertex's count of walks, modulo 2^64."""
        raise NotImplementedError

    def searchable(self, graph: Graph) -> Graph:
        """Returns the graph for `depths`, untimed. It may undo only what the benchmark has imposed, such as a type."""
        return graph

    def depths(self, graph: Graph, roots: list[int]) -> Any:
        """Searches from each root, and returns what `to_depths` takes."""
        raise NotImplementedError

    def to_depths(self, searches: Any) -> Array:
        """Returns each root's depths one after the other, untimed, with 2^32 - 1 for a vertex that is not reached."""
        return searches

    def has_edges(self, graph: Graph, queries: Edges) -> Array:
        """Returns for each query whether it is an edge."""
        raise NotImplementedError

    def synchronize(self) -> None:
        """Waits for work that is still under way. The timer stops after it."""

    def to_host(self, counts: Any) -> Array:
        """Turns the result of `walk` into a NumPy array, untimed."""
        return counts

    def edges(self, graph: Graph) -> tuple[int, Edges]:
        """Reads back the number of vertices and every edge, untimed."""
        raise NotImplementedError

    def describe(self, graph: Graph, experiment: str, batch_edges: int) -> dict[str, Any]:
        """Returns further fields of a sample, untimed. Raises `Unsupported` to withdraw it."""
        return {}


def mix(values: Array) -> Array:
    """The finaliser of SplitMix64, after its increment."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    values ^= values >> np.uint64(30)
    values *= np.uint64(0xBF58476D1CE4E5B9)
    values ^= values >> np.uint64(27)
    values *= np.uint64(0x94D049BB133111EB)
    values ^= values >> np.uint64(31)
    return values


def edge_digest(edges: Edges) -> str:
    """The protocol's digest of an edge set."""
    total = 0
    for start in range(0, len(edges.sources), DIGEST_PIECE):
        piece = slice(start, start + DIGEST_PIECE)
        keys = np.empty((len(edges.sources[piece]), 2), "<u4")
        keys[:, 0], keys[:, 1] = edges.targets[piece], edges.sources[piece]
        terms = mix(keys.view("<u8").ravel())
        weights = np.ones(len(terms), np.float32) if edges.weights is None else edges.weights[piece] + np.float32(0)
        bits = weights.view(np.uint32)
        bits[np.isnan(weights)] = 0x7FC00000
        total += 2 * int(np.dot(terms, bits.astype(np.uint64))) + int(terms.sum(dtype=np.uint64))
    return f"{total % 2**64:#018x}"


def walk_digest(counts: Array) -> str:
    """The protocol's digest of a walk's vector."""
    terms = mix(mix(np.arange(len(counts), dtype=np.uint64)) + counts.astype(np.uint64))
    return f"{int(terms.sum(dtype=np.uint64)):#018x}"


def status_bytes(field: str) -> int | None:
    """A size of this process, where the system says."""
    try:
        with open("/proc/self/status", encoding="ascii", errors="replace") as status:
            return next((int(line.split()[1]) * 1024 for line in status if line.startswith(field)), None)
    except OSError:
        return None


def peak_rss_bytes() -> int | None:
    """The most memory that this process has held."""
    return status_bytes("VmHWM:")


def settle() -> None:
    """Has `malloc` merge and sort the blocks that were freed, which it puts off until a large request."""
    for _ in range(MOST_SETTLING_CALLS):
        start = time.monotonic_ns()
        bytearray(SETTLING_BYTES)
        if time.monotonic_ns() - start < SETTLED_NANOSECONDS:
            return


class TimingLoop(Generic[Graph]):
    """Takes the samples of one job."""

    def __init__(self, framework: Framework[Graph], walk_steps: int, *, one_copy: bool = False) -> None:
        self.framework = framework
        self.walk_steps = walk_steps
        self.one_copy = one_copy
        self.graph: Graph | None = None
        self.is_changed = False
        self.last_experiment = ""
        # Of the loaded graph, which is hashed once.
        self.description: dict[str, Any] | None = None

    def warm_sample(self, task: dict[str, Any]) -> dict[str, Any]:
        """Returns the first run of a task whose code was loaded and has run, and whose memory was used before."""
        for _ in range(MOST_RUNS - 1):
            # The median of several batches passes over the first, which warms the code for the others.
            is_first = self.last_experiment != task["experiment"] and "parts" not in task
            self.last_experiment = task["experiment"]
            before = status_bytes("RssAnon:") or 0
            code_before = status_bytes("VmLib:") or 0
            sample = self.sample(task)
            fresh_bytes = (status_bytes("RssAnon:") or 0) - before
            has_loaded_code = (status_bytes("VmLib:") or 0) > code_before
            is_cold = has_loaded_code or (is_first and sample["seconds"] < SHORT_SECONDS)
            if not is_cold and fresh_bytes <= sample["seconds"] * FRESH_BYTES_PER_SECOND:
                return sample
        return self.sample(task)

    def sample(self, task: dict[str, Any]) -> dict[str, Any]:
        if self.graph is None or self.is_changed or task["experiment"] == "load":
            self.graph = self.description = None
            gc.collect()
            self.graph, times = self.load()
            self.is_changed = False
            if task["experiment"] == "load":
                return {**times, **self.result(self.graph, "load", 0)}
        gc.collect()
        return self.measure(self.graph, task)

    def changeable(self, graph: Graph) -> Graph:
        """A copy to update in place, or where two do not fit the graph itself, which is then loaded again."""
        self.is_changed = self.one_copy
        return graph if self.one_copy else self.framework.clone(graph)

    def timed(self, operation: Callable[[], Result]) -> tuple[Result, float]:
        settle()
        return self.timed_at_once(operation)

    def timed_at_once(self, operation: Callable[[], Result]) -> tuple[Result, float]:
        self.framework.synchronize()
        start = time.perf_counter()
        result = operation()
        self.framework.synchronize()
        return result, time.perf_counter() - start

    def load(self) -> tuple[Graph, dict[str, Any]]:
        def lap(name: str) -> None:
            marks.append((name, time.perf_counter()))

        settle()
        marks = [("", time.perf_counter())]
        graph, seconds = self.timed_at_once(lambda: self.framework.load(lap))
        phases = [{"name": name, "seconds": end - start} for (_, start), (name, end) in zip(marks, marks[1:])]
        return graph, {"seconds": seconds, "phases": phases}

    def measure(self, graph: Graph, task: dict[str, Any]) -> dict[str, Any]:
        experiment = task["experiment"]
        records = np.fromfile(task["batch"], EDGE_RECORD) if "batch" in task else np.empty(0, EDGE_RECORD)
        if experiment == "churn":
            # The loop lets go of the loaded graph, so that only the changed one is left at the end.
            self.is_changed = True
            self.graph, reported = self.churn(graph, records, np.fromfile(task["queries"], EDGE_RECORD), task["steps"])
            return {**reported, **self.result(self.graph, experiment, 0)}
        if experiment in self.framework.extras:
            return self.query(graph, task, self.columns(records))
        times: dict[str, Any] = {}
        if "walk" in experiment:
            self.framework.walk(graph, 0)
        if experiment in ("clone", "deep-clone"):
            result, times["seconds"] = self.timed(lambda: self.framework.clone(graph))
        elif experiment == "replay":
            result, times = self.replay(graph, records, task["steps"])
        elif experiment == "walk":
            result = graph
        elif "batch" in task:
            result, times = self.update(graph, experiment, np.split(records, task.get("parts", 1)))
        else:
            raise Unsupported(f"this runner has no {experiment}")
        if "walk" not in experiment:
            return {**times, **self.result(result, experiment, len(records) // task.get("parts", 1))}
        counts, seconds = self.timed(lambda: self.framework.walk(result, self.walk_steps))
        digest = walk_digest(self.framework.to_host(counts))
        return {**self.result(result, experiment, 0), "seconds": seconds, "digest": digest}

    def query(self, graph: Graph, task: dict[str, Any], queries: Edges) -> dict[str, Any]:
        if task["experiment"] == "bfs":
            searchable = self.framework.searchable(graph)
            searches, seconds = self.timed(lambda: self.framework.depths(searchable, task["roots"]))
            answers = self.framework.to_depths(searches)
        else:
            answers, seconds = self.timed(lambda: self.framework.has_edges(graph, queries))
        return {**self.result(graph, task["experiment"], 0), "seconds": seconds, "digest": walk_digest(answers)}

    def update(self, graph: Graph, experiment: str, batches: list[Array]) -> tuple[Graph, dict[str, Any]]:
        """Applies batches in a row. Once they have taken long enough, the rest are applied at once and untimed."""
        framework, inserts = self.framework, "insert" in experiment
        copies_inside = framework.updates_in_place and experiment.endswith("-new")
        latest = self.changeable(graph) if framework.updates_in_place and not copies_inside else graph

        def advance(graph: Graph, raw: Edges, *, is_first: bool) -> tuple[Graph, tuple[float, float]]:
            timed = self.timed if is_first else self.timed_at_once
            batch, prepare_seconds = timed(lambda: framework.prepare(inserts, raw))
            result, seconds = timed(
                lambda: framework.apply(framework.clone(graph) if copies_inside else graph, inserts, batch)
            )
            return result, (prepare_seconds, seconds)

        times: list[tuple[float, float]] = []
        while len(times) < len(batches) and sum(map(sum, times)) < ENOUGH_SECONDS:
            latest, taken = advance(latest, self.columns(batches[len(times)]), is_first=not times)
            times.append(taken)
        if len(times) < len(batches):
            rest = self.columns(np.concatenate(batches[len(times) :]))
            latest = framework.apply(latest, inserts, framework.prepare(inserts, rest))
        preparations, operations = zip(*times)
        return latest, {"seconds": median(operations), "prepare_seconds": median(preparations)}

    def replay(self, empty: Graph, records: Array, steps: list[list[int]]) -> tuple[Graph, dict[str, Any]]:
        graph, latencies = self.framework.clone(empty), []
        settle()
        for batches, _ in self.split(records, steps):
            graph, seconds = self.replay_step(graph, batches)
            latencies.append(seconds)
        latencies.sort()
        phases = [{"name": f"p{p}", "seconds": latencies[math.ceil(len(latencies) * p / 100) - 1]} for p in (50, 99)]
        return graph, {"seconds": sum(latencies), "phases": phases}

    def churn(
        self, graph: Graph, records: Array, queries: Array, steps: list[list[int]]
    ) -> tuple[Graph, dict[str, Any]]:
        def walk() -> tuple[str, float]:
            counts, seconds = self.timed(lambda: self.framework.walk(graph, CHURN_WALK_STEPS))
            return walk_digest(self.framework.to_host(counts)), seconds

        fresh, updating, looking_up, found = walk(), 0.0, 0.0, []
        settle()
        for batches, places in self.split(records, steps):
            graph, seconds = self.replay_step(graph, batches)
            updating += seconds
            answers, seconds = self.timed_at_once(
                partial(self.framework.has_edges, graph, self.columns(queries[places]))
            )
            looking_up += seconds
            found.append(answers)
        worn, means = walk(), {"step": updating + looking_up, "update": updating, "lookup": looking_up}
        times = {
            **{name: total / len(steps) for name, total in means.items()},
            "fresh-walk": fresh[1],
            "worn-walk": worn[1],
        }
        phases = [{"name": name, "seconds": seconds} for name, seconds in times.items()]
        digests = [fresh[0], walk_digest(np.concatenate(found)), worn[0]]
        return graph, {"seconds": updating + looking_up, "phases": phases, "answers": digests}

    def split(self, records: Array, steps: list[list[int]]) -> Iterator[tuple[list[tuple[bool, Edges]], slice]]:
        """Yields the batches of each step that are not empty, and the step's place among the records."""
        start = 0
        for deletions, insertions in steps:
            middle, end = start + deletions, start + deletions + insertions
            halves = [(False, self.columns(records[start:middle])), (True, self.columns(records[middle:end]))]
            yield [half for half in halves if len(half[1].sources)], slice(start, end)
            start = end

    def replay_step(self, graph: Graph, batches: list[tuple[bool, Edges]]) -> tuple[Graph, float]:
        def step() -> Graph:
            result = graph
            for inserts, raw in batches:
                result = self.framework.apply(result, inserts, self.framework.prepare(inserts, raw))
            return result

        return self.timed_at_once(step)

    def columns(self, records: Array) -> Edges:
        weights = records["weight"].copy() if self.framework.weighted else None
        return Edges(records["source"].copy(), records["target"].copy(), weights)

    def result(self, graph: Graph, experiment: str, batch_edges: int) -> dict[str, Any]:
        further = self.framework.describe(graph, experiment, batch_edges)
        is_loaded = graph is self.graph and not self.is_changed and not batch_edges
        if is_loaded and self.description:
            return {**self.description, **further}
        vertices, edges = self.framework.edges(graph)
        description = {"vertices": vertices, "edges": len(edges.sources), "digest": edge_digest(edges)}
        if is_loaded:
            self.description = description
        return {**description, **further}


def open_turns(job: dict[str, Any]) -> TextIO | None:
    """The pipe that gives a task for each turn, where the job offers one that can be opened."""
    try:
        return open(job["turns"], encoding="utf-8")
    except (KeyError, OSError):
        return None


def tasks_of(job: dict[str, Any], turns: TextIO | None) -> Iterator[dict[str, Any]]:
    """Waits for each turn. The job's own tasks count only if no turn comes."""
    listed = job["tasks"]
    for line in turns or ():
        listed = []
        yield json.loads(line)
    yield from listed


def run(make: Callable[[dict[str, Any]], Framework[Graph]], job: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yields the messages that answer a job."""
    try:
        framework = make(job)
    except (Unavailable, ImportError) as cause:
        hint = "; run `dyngraph setup`" if isinstance(cause, ImportError) else ""
        yield {"event": "unavailable", "detail": f"{cause}{hint}"}
        return
    hello = {"event": "hello", "protocol": PROTOCOL, "version": framework.version, "weights": framework.weighted}
    turns = open_turns(job)
    extras = [*framework.extras, *(["churn"] if "lookup" in framework.extras else [])]
    abilities = {"experiments": extras, "one_copy": framework.updates_in_place, "turns": bool(turns)}
    # The libraries' own objects stay for good, so no collection need visit them.
    gc.freeze()
    yield {**hello, **abilities}
    loop = TimingLoop(framework, job["walk_steps"], one_copy=job.get("one_copy", False))
    for task in tasks_of(job, turns):
        if loop.graph is None:
            # A process's first load also pays for its threads and its code, so it is not timed.
            loop.graph, _ = loop.load()
            gc.collect()
            yield {"event": "ready"}
        try:
            sample = loop.sample(task) if job.get("untimed") else loop.warm_sample(task)
            gc.collect()
            memory = {"peak_rss_bytes": peak_rss_bytes(), "held_bytes": status_bytes("RssAnon:")}
            yield {"event": "sample", "task": task["id"], **memory, **sample}
        except Unsupported as cause:
            yield {"event": "unsupported", "task": task["id"], "detail": str(cause)}


def main(make: Callable[[dict[str, Any]], Framework[Graph]]) -> None:
    """Runs the job whose file is the last argument."""
    with open(sys.argv[-1], encoding="utf-8") as file:
        job = json.load(file)
    # What a library prints goes to the error stream, so that it is not taken for a message.
    messages = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    # Garbage is collected between samples, never inside one.
    gc.disable()
    for message in run(make, job):
        print(json.dumps(message), file=messages, flush=True)
