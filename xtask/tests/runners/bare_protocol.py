"""A runner that uses no harness. It follows "Protocol, version 1" in docs/runners.md, and does nothing optional."""

import json
import struct
import sys
import time

MASK = 2**64 - 1


def mix(value):
    value = (value + 0x9E3779B97F4A7C15) & MASK
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 & MASK
    value = (value ^ value >> 27) * 0x94D049BB133111EB & MASK
    return value ^ value >> 31


def graph_digest(edges):
    def bits(weight):
        return struct.unpack("<I", struct.pack("<f", weight + 0.0))[0]

    return sum(mix(source << 32 | target) * (2 * bits(weight) + 1) for (source, target), weight in edges.items()) & MASK


def vector_digest(values):
    return sum(mix(mix(index) + value) for index, value in enumerate(values)) & MASK


def load(job):
    with open(job["graph"]["edge_list"]) as lines:
        rows = [line.split("\t") + ["1"] for line in lines]
    return {(int(row[0]), int(row[1])): float(row[2]) for row in rows}


def updated(edges, task):
    edges = dict(edges)
    with open(task["batch"], "rb") as batch:
        for source, target, weight in struct.iter_unpack("<IIf", batch.read()):
            if "insert" in task["experiment"]:
                edges[source, target] = weight
            else:
                edges.pop((source, target), None)
    return edges


def walk(edges, job):
    counts = [1] * job["graph"]["vertices"]
    for _ in range(job["walk_steps"]):
        sums = [0] * len(counts)
        for source, target in edges:
            sums[source] += counts[target]
        counts = [total & MASK for total in sums]
    return counts


def send(event, **fields):
    print(json.dumps({"event": event, **fields}), flush=True)


def main():
    # The manual's own examples of the digests.
    assert graph_digest({(0, 1): 0.5, (1, 2): 1.0}) == 0x217D7A0CF952CCE3
    assert vector_digest([1, 0, 0]) == 0xED42EC593348CF51
    with open(sys.argv[-1]) as file:
        job = json.load(file)
    send("hello", protocol=1, version="1", weights=True)
    if not job["tasks"]:
        return
    loaded = load(job)
    send("ready")
    for task in job["tasks"]:
        if task["experiment"] == "deep-clone":
            send("unsupported", task=task["id"], detail="it has one kind of copy")
            continue
        start = time.perf_counter()
        edges = (
            load(job) if task["experiment"] == "load" else updated(loaded, task) if "batch" in task else dict(loaded)
        )
        counts = walk(edges, job) if "walk" in task["experiment"] else None
        seconds = time.perf_counter() - start
        digest = graph_digest(edges) if counts is None else vector_digest(counts)
        sizes = {"vertices": job["graph"]["vertices"], "edges": len(edges)}
        send("sample", task=task["id"], seconds=seconds, digest=f"{digest:#018x}", **sizes)


main()
