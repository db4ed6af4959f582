"""The package against networkx, and against bad input."""

import copy
import importlib.metadata
import math
import multiprocessing
import pathlib
import pickle
import random
import subprocess
import sys
import threading

import networkx
import numpy
import pandas
import polars
import pytest

from dyngraph import Graph, ReadWarning

PACKAGE = pathlib.Path(__file__).parents[1]
MESSAGES = PACKAGE.parents[2] / "shared/data/edge-lists/CollegeMsg.txt"


def rows(table):
    return list(zip(*(column.tolist() for column in table.values()), strict=True))


def pair(model, source, target):
    return (source, target) if model.is_directed() else tuple(sorted((source, target)))


def weights_of(model):
    return {pair(model, source, target): weight for source, target, weight in model.edges(data="weight")}


def change(graph, model, draw, key):
    sources, targets = ([key(draw.randrange(-5, 60)) for _ in range(40)] for _ in range(2))
    weights = [draw.randrange(0, 9) / 2 for _ in sources]
    column = draw.choice([list, numpy.array, pandas.Series, polars.Series])
    edges, vertices = model.number_of_edges(), len(model)
    match draw.randrange(6):
        case 0 | 1 | 2:
            model.add_weighted_edges_from(zip(sources, targets, weights, strict=True))
            added = graph.insert_edges(column(sources), column(targets), column(weights))
            assert added == model.number_of_edges() - edges
        case 3:
            model.remove_edges_from(zip(sources, targets, strict=True))
            assert graph.remove_edges(column(sources), column(targets)) == edges - model.number_of_edges()
        case 4:
            model.remove_nodes_from(sources[:5])
            assert graph.remove_vertices(column(sources[:5])) == vertices - len(model)
        case _:
            for source, target, weight in zip(sources, targets, weights, strict=True):
                old = model.get_edge_data(source, target, {}).get("weight")
                if weight < 2:
                    assert graph.remove_edge(source, target) == old
                    model.remove_edges_from([(source, target)])
                else:
                    assert graph.insert_edge(source, target, weight) == old
                    model.add_edge(source, target, weight=weight)


def check(graph, model):
    assert (graph.vertex_count, graph.edge_count) == (len(model), model.number_of_edges())
    assert networkx.utils.graphs_equal(graph.to_networkx(), model)
    for vertex in model:
        entering = model.pred if model.is_directed() else model.adj
        assert dict(rows(graph.neighbors(vertex))) == {key: it["weight"] for key, it in model[vertex].items()}
        assert dict(rows(graph.incoming(vertex))) == {key: it["weight"] for key, it in entering[vertex].items()}
        assert (graph.degree(vertex), graph.in_degree(vertex)) == (len(model[vertex]), len(entering[vertex]))
    if len(model) == 0:
        return
    root, undirected = next(iter(model)), model.to_undirected()
    assert dict(rows(graph.breadth_first_depths(root))) == networkx.shortest_path_length(model, root)
    components = pandas.DataFrame(graph.weak_components()).groupby("component")["vertex"].agg(frozenset)
    assert set(components) == set(map(frozenset, networkx.connected_components(undirected)))
    assert graph.count_triangles() == sum(networkx.triangles(undirected).values()) // 3
    for jumps in None, {root: 2}:
        expected = networkx.pagerank(model, personalization=jumps, tol=1e-13, max_iter=1000)
        ranks = graph.page_rank(personalization=jumps, start=graph.page_rank(weighted=False))
        assert dict(rows(ranks)) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("key", [lambda number: number * 2**56, lambda number: f"\u00f6 {number}"])
@pytest.mark.parametrize("seed", range(3))
def test_histories_agree_with_networkx(directed, key, seed, tmp_path):
    draw, versions = random.Random(seed), []
    graph, model = Graph(directed=directed), networkx.DiGraph() if directed else networkx.Graph()
    for _ in range(15):
        versions.append((graph.copy(), model.copy()))
        change(graph, model, draw, key)
        earlier, earlier_model = draw.choice(versions)
        old, new = weights_of(earlier_model), weights_of(model)
        found = [
            (pair(model, *row[:2]), *(None if math.isnan(it) else it for it in row[2:]))
            for row in rows(earlier.diff(graph))
        ]
        assert sorted(found) == [
            (it, old.get(it), new.get(it)) for it in sorted(old | new) if old.get(it) != new.get(it)
        ]
    for version in versions:
        check(*version)
    graph.save(tmp_path / "graph")
    for other in [
        Graph.open(tmp_path / "graph"),
        pickle.loads(pickle.dumps(graph)),
        copy.deepcopy(graph),
        Graph.from_networkx(model),
        Graph.from_scipy(*graph.to_scipy(), directed=directed),
    ]:
        assert other == graph and other != versions[0][0]
    matrix, vertices = graph.to_scipy()
    assert (matrix.toarray() == networkx.to_numpy_array(model, vertices.tolist())).all()


@pytest.mark.parametrize("rule", ["last", "first", "sum", "count", "min", "max"])
def test_repeats_merge_as_in_pandas(rule):
    frame = pandas.DataFrame(
        numpy.random.default_rng(1).integers(0, 30, (3000, 3)), columns=["source", "target", "weight"]
    )
    graph = Graph.from_edges(frame["source"], frame["target"], frame["weight"], duplicates=rule)
    expected = frame.groupby(["source", "target"], as_index=False)["weight"].agg(rule)
    assert sorted(polars.DataFrame(graph.edges()).rows()) == list(expected.itertuples(index=False, name=None))


@pytest.mark.parametrize(
    ("columns", "error", "message"),
    [
        (([1, 2], [3]), ValueError, "2 sources, but 1 targets"),
        (([1], [3], [1, 2]), ValueError, "1 sources, but 2 weights"),
        (([1, None], [3, 4]), ValueError, "sources, row 1: the value is missing"),
        (([1, 2], pandas.Series([3, None], dtype="Int64")), ValueError, "targets, row 1: the value is missing"),
        ((polars.Series([1, None]), [3, 4]), ValueError, "sources, row 1: the value is missing"),
        ((pandas.Series(["a", None]), ["b", "c"]), ValueError, "sources, row 1: the value is missing"),
        ((numpy.ma.array([1, 2], mask=[0, 1]), [3, 4]), ValueError, "sources, row 1: the value is missing"),
        (([1, 2], [3, 4], [1, math.nan]), ValueError, "weights, row 1: the value is missing"),
        (([1, 2], [3, 4], [1, "2"]), TypeError, "weights, row 1: '2' is no number"),
        (([1, "a"], [3, 4]), TypeError, "sources, row 1: 'a' stands among integers"),
        (([1], ["a"]), TypeError, "keys of two kinds"),
        ((["a"], ["b"]), TypeError, "the graph's keys are not strings"),
        ((numpy.array([1.0]), [3]), TypeError, "sources, row 0: 1.0 is a float64"),
        (([1, 2.0], [3, 4]), TypeError, "sources, row 1: 2.0 is a float"),
        (([True], [3]), TypeError, "sources, row 0: True is a bool"),
        ((numpy.array([1, 2**63], dtype="u8"), [3, 4]), OverflowError, "sources, row 1"),
        ((["a", "\ud800"], ["b", "c"]), ValueError, "sources, row 1"),
        ((numpy.zeros((2, 2), int), [3, 4]), ValueError, "one dimension"),
        (("ab", "cd"), TypeError, "must be a column"),
    ],
)
def test_bad_columns_are_refused_and_change_nothing(columns, error, message):
    graph = Graph.from_edges([7], [8])
    with pytest.raises(error, match=message):
        graph.insert_edges(*columns)
    assert rows(graph.edges()) == [(7, 8, 1.0)] and graph.vertex_count == 2


def test_other_bad_calls_raise_the_usual_exceptions(tmp_path):
    graph = Graph.from_edges([7], [8], [-1])
    (tmp_path / "junk").write_text("1 2\nx\0")
    for call, error in [
        (lambda: graph.neighbors(9), KeyError),
        (lambda: graph.breadth_first_depths(9), KeyError),
        (lambda: Graph().degree("a"), KeyError),
        (graph.page_rank, ValueError),
        (lambda: graph.page_rank(2, weighted=False), ValueError),
        (lambda: graph.page_rank(weighted=False, personalization={9: 1}), ValueError),
        (lambda: graph.diff(Graph.from_edges(["a"], ["b"])), TypeError),
        (lambda: Graph.from_edges([1], [2], duplicates="mean"), ValueError),
        (lambda: Graph.open(tmp_path / "none"), FileNotFoundError),
        (lambda: Graph.open(tmp_path / "junk"), ValueError),
        (lambda: Graph.read(tmp_path / "junk"), ValueError),
        (lambda: Graph.read(tmp_path / "junk", colour=1), TypeError),
        (lambda: graph.save(tmp_path / "none/graph"), FileNotFoundError),
    ]:
        with pytest.raises(error):
            call()


def test_arrays_of_any_layout_and_empty_ones_are_taken():
    numbers = numpy.arange(8, dtype=">i4")
    assert rows(Graph.from_edges(numbers[::4], numbers[::-4], numbers[2::4]).edges()) == [(0, 7, 2.0), (4, 3, 6.0)]
    empty = Graph.from_edges([], [], [])
    assert (empty.remove_edges([], []), rows(empty.page_rank()), rows(empty.edges())) == (0, [], [])
    assert empty.insert_edges(pandas.Series(["a"], dtype="category"), ["b"]) == 1 and "b" in empty


@pytest.mark.filterwarnings("error")
def test_a_files_doubts_are_warnings_that_name_their_keywords(tmp_path):
    (tmp_path / "g.csv").write_text("from,to,amount\nash,elm,5\nelm,ash,1\nash,elm,7\n")
    with pytest.warns(ReadWarning, match="1 repeat .* duplicates="):
        assert Graph.read(tmp_path / "g.csv").weight("ash", "elm") == 7
    assert rows(Graph.read(tmp_path / "g.csv", duplicates="sum", directed=False).edges()) == [("ash", "elm", 13.0)]
    polars.DataFrame({"src": ["1"], "dst": ["01"]}).write_parquet(tmp_path / "g.parquet")
    assert rows(Graph.read(tmp_path / "g.parquet").edges()) == [("1", "01", 1.0)]


def large_graph():
    return Graph.from_edges(*numpy.random.default_rng(2).integers(0, 20_000, (2, 200_000)))


def test_a_copy_is_read_while_its_original_is_written():
    graph = large_graph()
    before, expected, edges = graph.copy(), rows(graph.page_rank(most_iterations=5)), graph.edges()
    writer = threading.Thread(
        target=lambda: [graph.remove_edges(edges["source"][it::9], edges["target"][it::9]) for it in range(9)]
    )
    writer.start()
    assert all(rows(before.page_rank(most_iterations=5)) == expected for _ in range(3))
    writer.join()
    assert graph.edge_count == 0


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
def test_a_process_that_is_forked_beside_a_writer_can_use_the_graph():
    graph, is_done = large_graph(), threading.Event()
    triangles = graph.count_triangles()

    def write():
        while not is_done.is_set():
            graph.insert_edges(numpy.arange(-5000, 0), numpy.arange(-5000, 0))

    def work():
        graph.insert_edges(numpy.arange(5000), numpy.arange(5000))
        sys.exit(int(graph.count_triangles() != triangles))

    writer = threading.Thread(target=write)
    writer.start()
    try:
        for _ in range(3):
            child = multiprocessing.get_context("fork").Process(target=work, daemon=True)
            child.start()
            child.join(300)
            assert child.exitcode == 0
    finally:
        is_done.set()
        writer.join()


@pytest.mark.skipif(not MESSAGES.exists(), reason="it needs ../shared/data")
def test_the_window_over_college_messages_agrees_with_networkx():
    script = [sys.executable, PACKAGE / "examples/message_window.py", MESSAGES]
    lines = subprocess.run(script, capture_output=True, text=True, check=True).stdout.splitlines()
    messages = [tuple(map(int, line.split())) for line in MESSAGES.read_text().splitlines()]
    start, seen, before = min(message[2] for message in messages), set(), set()
    assert len(lines) == 28
    for week, line in enumerate(lines):
        window = [message[:2] for message in messages if week - 3 <= (message[2] - start) // (7 * 86_400) <= week]
        seen.update(end for message in window for end in message)
        model = networkx.MultiDiGraph(window)
        model.add_nodes_from(seen)
        ranks, pairs = networkx.pagerank(model, tol=1e-13, max_iter=1000), set(window)
        top = sorted(ranks, key=ranks.get, reverse=True)[:3]
        assert line == f"week {week}: top {top}, {len(pairs - before)} new, {len(before - pairs)} gone"
        before = pairs


def test_sizes_are_properties_and_a_read_warning_is_a_user_warning():
    graph = Graph.from_edges([1], [2])
    assert (graph.directed, graph.vertex_count, graph.edge_count, 1 in graph) == (True, 2, 1, True)
    assert issubclass(ReadWarning, UserWarning)


def test_weights_are_chosen_by_number_or_by_name_or_left_out(tmp_path):
    path = tmp_path / "edges.csv"
    path.write_text("source,target,weight,cost\nash,oak,5,7\n")
    assert [Graph.read(path, weight_column=it).weight("ash", "oak") for it in (3, "cost", None)] == [5, 7, 1]
    with pytest.raises(ValueError, match="count from 1"):
        Graph.read(path, weight_column=0)


def test_the_package_ships_both_licences():
    names = {file.name for file in importlib.metadata.files("dyngraph") if len(file.read_binary()) > 1000}
    assert {"LICENSE-APACHE", "LICENSE-MIT"} <= names


def test_pickles_of_the_first_release_open_whole():
    named, numbered = pickle.loads((PACKAGE / "tests/samples/first-release.pickle").read_bytes())
    assert named.directed and sorted(named.vertices()) == ["ash", "elm", "fir", "oak"]
    assert sorted(rows(named.edges())) == [("ash", "oak", 0.5), ("oak", "elm", 2.0)]
    assert not numbered.directed
    assert sorted((*sorted(row[:2]), row[2]) for row in rows(numbered.edges())) == [(-3, 7, 3.0), (7, 2**40, 1.0)]
