"""The Python runners against a plain dictionary, through the shared timing loop."""

import json
import random

import numpy as np
import pytest

from dyngraph_runner import EDGE_RECORD, Edges, edge_digest, run, walk_digest

VERTICES = 60


def on_pandas(job):
    pandas = pytest.importorskip("pandas")
    from cugraph_runner import Cugraph, Device

    return Cugraph(job, Device("pandas", pandas, np, "left_anti", lambda *_: None, lambda: None, np.asarray))


def scipy(job):
    pytest.importorskip("scipy")
    from scipy_runner import Scipy

    return Scipy(job)


def mix(value):
    value = (value + 0x9E3779B97F4A7C15) % 2**64
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    value = (value ^ value >> 27) * 0x94D049BB133111EB % 2**64
    return value ^ value >> 31


def digest_of_edges(model, weighted):
    def bits(weight):
        return int(np.float32(weight if weighted else 1).view(np.uint32))

    return f"{sum(mix(u << 32 | v) * (2 * bits(w) + 1) for (u, v), w in model.items()) % 2**64:#018x}"


def digest_of_walk(model):
    counts = [1] * VERTICES
    for _ in range(42):
        counts = [sum(counts[v] for u, v in model if u == source) % 2**64 for source in range(VERTICES)]
    return f"{sum(mix((mix(v) + count) % 2**64) for v, count in enumerate(counts)) % 2**64:#018x}"


def after(model, inserts, batch):
    changed = {(u, v): w for u, v, w in batch}
    return {**model, **changed} if inserts else {key: w for key, w in model.items() if key not in changed}


def make_job(folder, seed, weighted):
    """A job with every kind of task, and the model that each must end with."""
    rng = random.Random(seed)

    def draw(count, least):
        return [(rng.randrange(VERTICES - 2), rng.randrange(9), rng.randrange(least, 4)) for _ in range(count)]

    def save(name, batch):
        np.array(batch, EDGE_RECORD).tofile(folder / name)
        return str(folder / name)

    model = after({}, True, draw(200, 0))
    header = f"%%MatrixMarket matrix coordinate real general\n{VERTICES} {VERTICES} {len(model)}\n"
    (folder / "g.mtx").write_text(header + "".join(f"{u + 1} {v + 1} {w}\n" for (u, v), w in model.items()))
    (folder / "g.tsv").write_text("".join(f"{u}\t{v}\t{w}\n" for (u, v), w in model.items()))
    cases = [({"experiment": name}, model) for name in ("load", "clone", "deep-clone", "walk")]
    for name in ("delete", "delete-new", "insert", "insert-new", "walk-after-delete", "walk-after-insert"):
        batch = draw(rng.choice([1, 300]), 1)
        cases.append(({"experiment": name, "batch": save(name, batch)}, after(model, "insert" in name, batch)))
    for name in ("delete", "insert-new"):
        batch = draw(40, 1)
        task = {"experiment": name, "batch": save(f"{name}-parts", batch), "parts": 4}
        cases.append((task, after(model, "insert" in name, batch)))
    stream = draw(60, 1)
    last = after(after(after(model, True, stream[:20]), False, stream[20:50]), True, stream[50:])
    cases.append(({"experiment": "replay", "batch": save("stream", stream), "steps": [[0, 20], [30, 10]]}, last))
    files = {"matrix_market": str(folder / "g.mtx"), "edge_list": str(folder / "g.tsv"), "has_weights": True}
    tasks = [{"id": index, **task} for index, (task, _) in enumerate(cases)]
    graph = {**files, "vertices": VERTICES, "edges": len(model)}
    return {"threads": 1 + seed, "weighted": weighted, "walk_steps": 42, "graph": graph, "tasks": tasks}, cases


@pytest.mark.parametrize("make", [on_pandas, scipy])
@pytest.mark.parametrize("weighted", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_every_task_agrees_with_the_model(tmp_path, make, weighted, seed):
    job, cases = make_job(tmp_path, seed, weighted)
    hello, ready, *answers = run(make, job)
    assert (hello["event"], ready["event"], len(answers)) == ("hello", "ready", len(cases))
    assert hello["weights"] == weighted
    for answer, (task, model) in zip(answers, cases):
        is_walk = "walk" in task["experiment"]
        digest = digest_of_walk(model) if is_walk else digest_of_edges(model, hello["weights"])
        assert (answer["vertices"], answer["edges"], answer["digest"]) == (VERTICES, len(model), digest), task


def test_turns_replace_the_listed_tasks_unless_none_comes(tmp_path):
    job, cases = make_job(tmp_path, 0, True)
    for lines, answered in [([job["tasks"][3], job["tasks"][1]], [3, 1]), ([], list(range(len(cases))))]:
        (tmp_path / "turns").write_text("".join(json.dumps(task) + "\n" for task in lines))
        hello, _, *answers = run(on_pandas, {**job, "turns": str(tmp_path / "turns")})
        assert hello["turns"] and [answer["task"] for answer in answers] == answered
    assert not next(run(on_pandas, {**job, "turns": str(tmp_path / "absent")}))["turns"]


def test_the_device_is_synchronised_inside_the_timer(tmp_path, monkeypatch):
    clock = [0.0]

    def make(job):
        framework = on_pandas(job)
        framework.device.synchronize = lambda: clock.__setitem__(0, clock[0] + 1)
        return framework

    monkeypatch.setattr("time.perf_counter", lambda: clock[0])
    samples = list(run(make, make_job(tmp_path, 0, True)[0]))[2:]
    assert [sample["seconds"] for sample in samples] == [1] * 12 + [2]


def test_scipy_is_timed_for_its_searches_alone(tmp_path, monkeypatch):
    clock = [0.0]

    def taking(seconds, method):
        return lambda *arguments: clock.__setitem__(0, clock[0] + seconds) or method(*arguments)

    def make(job):
        framework = scipy(job)
        for name, seconds in [("searchable", 100), ("depths", 1), ("to_depths", 100)]:
            setattr(framework, name, taking(seconds, getattr(framework, name)))
        return framework

    job, cases = make_job(tmp_path, 0, True)
    model, expected = cases[0][1], []
    for root in (0, 20):
        depths = {root: 0}
        for depth in range(VERTICES):
            depths.update({v: depth + 1 for u, v in model if depths.get(u) == depth and v not in depths})
        expected += [depths.get(vertex, 2**32 - 1) for vertex in range(VERTICES)]
    monkeypatch.setattr("time.perf_counter", lambda: clock[0])
    *_, sample = run(make, {**job, "tasks": [{"id": 0, "experiment": "bfs", "roots": [0, 20]}]})
    assert (sample["seconds"], sample["digest"]) == (1, walk_digest(np.array(expected, np.uint32)))


def test_real_weights_are_parsed_in_double_precision_and_stored_in_single(tmp_path, monkeypatch):
    pandas = pytest.importorskip("pandas")
    asked, read_csv = [], pandas.read_csv
    monkeypatch.setattr(pandas, "read_csv", lambda path, **options: asked.append(options) or read_csv(path, **options))
    graph = on_pandas(make_job(tmp_path, 0, True)[0]).load(lambda _: None)
    assert (asked[0]["dtype"]["weight"], graph.frame["weight"].dtype) == ("float64", np.float32)


def test_a_run_that_meets_fresh_memory_is_not_the_sample(tmp_path, monkeypatch):
    resident, clones = [0], []

    def make(job):
        framework = on_pandas(job)
        clone = framework.clone

        def growing_clone(graph):
            clones.append(graph)
            resident[0] += 2**40 if len(clones) == 3 else 0
            return clone(graph)

        framework.clone = growing_clone
        return framework

    monkeypatch.setattr("dyngraph_runner.status_bytes", lambda _: resident[0])
    monkeypatch.setattr("time.perf_counter", lambda: 0.0)
    job = {**make_job(tmp_path, 0, True)[0], "tasks": [{"id": task, "experiment": "clone"} for task in range(3)]}
    # The first task runs twice as its code is cold, and the second as it grows.
    assert [len(clones) for message in run(make, job) if message["event"] == "sample"] == [2, 4, 5]


def test_the_digests_of_the_protocol_page_hold():
    edges = Edges(np.array([0, 1]), np.array([1, 2]), np.array([0.5, 1], np.float32))
    assert edge_digest(edges) == digest_of_edges({(0, 1): 0.5, (1, 2): 1}, True) == "0x217d7a0cf952cce3"
    assert walk_digest(np.array([1, 0, 0], np.uint64)) == "0xed42ec593348cf51"


def test_one_copy_is_changed_in_place_and_loaded_again(tmp_path):
    calls = []

    def make(job):
        framework = on_pandas(job)
        apply, clone = framework.apply, framework.clone

        def apply_in_place(graph, inserts, batch):
            graph.__dict__.update(apply(graph, inserts, batch).__dict__)
            return graph

        framework.updates_in_place, framework.apply = True, apply_in_place
        framework.clone = lambda graph: calls.append("clone") or clone(graph)
        return framework

    job, cases = make_job(tmp_path, 1, True)
    in_place = ("delete", "insert", "walk-after-delete", "walk-after-insert")
    tasks = [task for task in job["tasks"] if task["experiment"] in in_place]
    hello, _, *answers = run(make, {**job, "tasks": tasks, "one_copy": True})
    assert hello["one_copy"] and len(answers) == 5 and not calls
    for answer in answers:
        task, model = cases[answer["task"]]
        digest = digest_of_walk(model) if "walk" in task["experiment"] else digest_of_edges(model, True)
        assert answer["digest"] == digest
