"""Everything here runs on worker processes, and is held to the single machine or the oracle."""

import contextlib
import gzip
import inspect
import itertools
import os
import queue
import signal
import socket
import threading
import time
import warnings

import distributed
import numpy as np
import polars as pl
import pytest

import motifgraph as mg
from benchmarks import graphs
from motifgraph.distributed import abilities, pieces, workers
from motifgraph.distributed import workers as connection
from motifgraph.distributed.blocks import Colouring
from tests import oracle
from tests.temporal.test_counts import random_log

TRIANGLES = ["M1", "M2", "M3", "M4", "M5", "M6", "M7", "triangle", "cycle", "ffl"]
SUM = " + ".join(f"{100**i}*{name}" for i, name in enumerate(TRIANGLES[:7])) + " + 7*ffl + cycle"
ON_LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(n_workers=2, memory_limit="2GB", **ON_LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        assert os.getpid() not in client.run(os.getpid).values()
        yield client


@pytest.fixture
def tiny_pieces(monkeypatch):
    monkeypatch.setattr(pieces, "SMALLEST_PIECE", 1)


@pytest.fixture(scope="module")
def social(tmp_path_factory):
    """Three parts, with a W too large to be solved densely, and a gap that needs the sketch."""
    bridge = list(itertools.permutations([0, 1, 600, 601], 2))
    arcs = np.unique(np.vstack([graphs.social(600), 600 + graphs.social(500), bridge]), axis=0)
    folder = tmp_path_factory.mktemp("social")
    for index, part in enumerate(np.array_split(np.random.default_rng(0).permutation(arcs), 3)):
        pl.DataFrame(part, ["source", "target"]).write_parquet(folder / f"{index}.parquet")
    return folder


def write_rows(path, rows, header=""):
    path.write_text(header + "".join(",".join(map(str, row)) + "\n" for row in rows))
    return path


def assert_same_graph(path, client, **options):
    here, there = mg.read_graph(path, **options), mg.read_graph(path, client=client, **options)
    assert there.nodes.dtype == here.nodes.dtype
    for fact in ("n_edges", "directed", "weighted", "notices"):
        assert getattr(there, fact) == getattr(here, fact)
    assert repr(there) == repr(here)
    assert there.nodes.tolist() == here.nodes.tolist()
    matrices = [mg.motif_adjacency(g, "ffl", weighting="mean").toarray() for g in (here, there)]
    assert matrices[0].any()
    np.testing.assert_allclose(*matrices, 1e-12)


@pytest.mark.parametrize(("size", "count"), [(1, 1), (10, 3), (1000, 7), (5, 9)])
def test_colours_are_a_bijection(size, count):
    colouring = Colouring(size, count)
    colours, slots = colouring.place(np.arange(size, dtype=np.int32))
    assert [colouring.ids(c)[s] for c, s in zip(colours, slots, strict=True)] == list(range(size))


@pytest.mark.parametrize("colors", [1, 2, 3, 5])
def test_counts_equal_the_oracle(client, tmp_path, tiny_pieces, colors):
    net = oracle.random_net(colors, 14, 0.7, zeros=0.1)
    rows = [(*arc, weight) for arc, weight in net.arcs.items()]
    path = write_rows(tmp_path / "net.csv", rows, "source,target,weight\n")
    graph = mg.read_graph(path, client=client, colors=colors)
    names = [f"M{i}" for i in range(1, 14)] + TRIANGLES[7:]
    totals, at_nodes = mg.census(graph, names), mg.node_census(graph, names)
    for name in names:
        motif = mg.Motif.parse(name)
        found = oracle.instances(net, motif.pattern, motif.induced)
        assert totals[name] == len(found)
        assert (at_nodes[name] == oracle.degrees(net.size, found)).all()
    found = oracle.instances(net, "a->b, b->c, a->c", False)
    for weighting in oracle.WEIGHTINGS if colors == 3 else ["product"]:
        matrix = mg.motif_adjacency(graph, "ffl", weighting=weighting).toarray()
        np.testing.assert_allclose(matrix, oracle.adjacency(net.size, found, weighting), 1e-10)
    np.testing.assert_allclose(
        mg.motif_degrees(graph, "ffl", weighting="min"), oracle.degrees(net.size, found, "min")
    )


@pytest.mark.parametrize("colors", [None, 2, 6])
def test_w_equals_that_of_one_machine(client, social, colors):
    graph = mg.read_graph(social, client=client, colors=colors)
    for motif in (SUM, "triangle + 0.5*M6"):
        ours, expected = mg.motif_adjacency(graph, motif), mg.motif_adjacency(social, motif)
        assert ours.dtype == expected.dtype
        for array in ("indptr", "indices", "data"):
            np.testing.assert_array_equal(getattr(ours, array), getattr(expected, array))
    assert mg.census(graph) == mg.census(social)


def test_small_workers_get_more_colours_and_blocks(client, social, monkeypatch):
    usual = mg.read_graph(social, client=client)._reading["colors"]
    monkeypatch.setattr(workers, "_PLANNED", 1e-4)
    graph = mg.read_graph(social, client=client)
    assert graph._reading["colors"] > usual
    assert (mg.motif_adjacency(graph, "ffl") != mg.motif_adjacency(social, "ffl")).nnz == 0
    monkeypatch.setattr(workers, "_ALLOWED", 1e-5)
    with pytest.raises(mg.TooLargeError, match="Pass more colors"):
        mg.count_motifs(graph, "M6")


@pytest.mark.parametrize("colors", [2, 3])
def test_clusters_equal_those_of_one_machine(client, social, colors):
    there, here = mg.read_graph(social, client=client, colors=colors), mg.read_graph(social)
    ours, expected = mg.bisect(there, "triangle"), mg.bisect(here, "triangle")
    assert expected.component_size > 400
    assert expected.eigenvalue < 0.01
    for fact in ("conductance", "component_sizes", "untouched", "ncut"):
        assert getattr(ours, fact) == getattr(expected, fact)
    assert ours.members.tolist() == expected.members.tolist()
    assert ours.eigenvalue == pytest.approx(expected.eigenvalue, rel=1e-9)
    rule = {"normalize": "degree" if colors == 2 else "triangles"}
    for parts in zip(
        *(mg.tectonic_series(g, [0.04, 0.1], **rule) for g in (there, here)), strict=True
    ):
        assert 1 < parts[1].k < here.n_nodes
        assert (parts[0].labels == parts[1].labels).all()


@pytest.mark.parametrize(
    ("motif", "options"),
    [
        ("triangle", {"component": 0}),
        ("triangle", {"method": "random-walk", "regularization": 0.001}),
        ("M6", {"method": "recursive", "component": 0}),
    ],
)
def test_several_clusters_equal_those_of_one_machine(client, social, motif, options):
    ours = mg.spectral_clusters(social, motif, 3, client=client, **options)
    expected = mg.spectral_clusters(social, motif, 3, **options)
    assert (ours.labels == expected.labels).all()
    np.testing.assert_allclose(ours.eigenvalues, expected.eigenvalues, 1e-8)


def test_killing_workers_changes_nothing(client, social, tmp_path, monkeypatch):
    log = write_rows(tmp_path / "log.csv", [row[:3] for row in random_log(0, 9, 900, 300)])
    hold, killed, stages = workers.Workers.hold, [], {}

    def hold_and_kill(self, kept, wanted, runner=None, label=""):
        stage = label or [*kept, *wanted][0].key.split("-")[0]
        stages[stage] = stages.get(stage, 0) + 1
        if (stage, stages[stage]) not in victims:
            return hold(self, kept, wanted, runner, label)
        client.wait_for_workers(2)
        pids, started = client.run(os.getpid), client.compute([*kept, *wanted])
        next(distributed.as_completed(started, loop=client.loop))
        holdings = client.has_what()
        killed.append(pids[max(pids, key=lambda address: len(holdings[address]))])
        os.kill(killed[-1], signal.SIGKILL)
        return hold(self, kept, wanted, runner, label)

    victims = {("Finding triangles", 1), ("_solve", 5), ("Sorting events", 1)}
    monkeypatch.setattr(workers.Workers, "hold", hold_and_kill)
    cut = mg.bisect(social, "triangle", client=client)
    census = mg.temporal_census(log, 9, client=client)
    client.wait_for_workers(2)
    assert len(set(killed) - set(client.run(os.getpid).values())) == 3
    monkeypatch.undo()
    calm = mg.bisect(social, "triangle", client=client)
    assert cut.members.tolist() == calm.members.tolist()
    assert (cut.conductance, cut.eigenvalue) == (calm.conductance, pytest.approx(calm.eigenvalue))
    assert (census.counts == mg.temporal_census(log, 9).counts).all()


def test_losing_every_worker_gives_a_notice_and_a_new_one_finishes(social, monkeypatch):
    monkeypatch.setattr(workers, "_ROLL_CALL_SECONDS", 0.05, raising=False)
    hold, notices = workers.Workers.hold, queue.SimpleQueue()

    def lose_and_hold(self, kept, wanted, runner=None, label=""):
        if label == "Sorting edges":
            cluster.scale(0)
            while lonely.nthreads():
                time.sleep(0.01)
            rescue.start()
        return hold(self, kept, wanted, runner, label)

    def add_a_worker_once_told():
        with contextlib.suppress(queue.Empty):
            heard.append(notices.get(timeout=20))
        time.sleep(0.3)  # Several more roll calls, which must not repeat it.
        cluster.scale(1)

    heard, rescue = [], threading.Thread(target=add_a_worker_once_told)
    monkeypatch.setattr(workers.Workers, "hold", lose_and_hold)
    with (
        distributed.LocalCluster(n_workers=1, memory_limit="2GB", **ON_LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as lonely,
        warnings.catch_warnings(action="ignore"),
    ):
        warnings.filterwarnings("always", ".*Waiting for workers", mg.MotifGraphWarning)
        warnings.showwarning = lambda message, *_, **__: notices.put(message)
        assert mg.count_motifs(social, "M6", client=lonely) == mg.count_motifs(social, "M6")
    assert len(heard) == 1
    assert notices.empty()


ARCS = [arc for arc in itertools.permutations(range(7), 2) if (3 * arc[0] + arc[1]) % 4]


@pytest.mark.parametrize(
    "name",
    [
        lambda i: f"né {i}",
        lambda i: i - 3,
        lambda i: i * 10**15,
        lambda i: 2**63 + i,
        lambda i: "007" if i == 6 else i * 5,
        lambda i: 2**63 if i == 6 else -i,
    ],
)
def test_names_are_numbered_as_on_one_machine(client, tmp_path, tiny_pieces, name):
    rows = [(name(u), name(v)) for u, v in sorted(ARCS, key=max)]
    assert_same_graph(write_rows(tmp_path / "edges.csv", rows, "# A note\n\nfrom,to\n"), client)


@pytest.mark.parametrize("directed", [True, False])
def test_parts_are_cleaned_as_on_one_machine(client, tmp_path, tiny_pieces, directed):
    write_rows(tmp_path / "part-0.csv", [], "source,target\n")
    write_rows(tmp_path / "part-1.csv", ARCS, "source,target\n")
    write_rows(tmp_path / "part-3.csv", [])
    (tmp_path / "part-2.csv.gz").write_bytes(gzip.compress(b"0,1\r\n0,1\r\n9,9\r\n2,0\r\n"))
    (tmp_path / "part-10.csv").write_text("source,target\n3,9\n9,4\n", "utf-16")
    assert_same_graph(tmp_path / "part-*", client, directed=directed)


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("1,2", "line 203: found 2 cells"),
        ("1,2,-4", "line 203: the weight is negative"),
        ("source,target,weight", "line 203: the header again"),
    ],
)
def test_errors_name_the_line_of_the_whole_file(client, tmp_path, tiny_pieces, last, message):
    rows = [(i, i + 1, 1) for i in range(200)]
    path = write_rows(tmp_path / "edges.csv", [*rows, [last]], "#\r\nsource,target,weight\n")
    with pytest.raises(mg.InputError, match=message):
        mg.read_graph(path, client=client)


@pytest.mark.parametrize("header", ["txn_id,p,q\n", "# n,pre_id,post_id\n"])
def test_columns_are_chosen_as_on_one_machine(client, tmp_path, tiny_pieces, header):
    path = tmp_path / "log.csv"
    write_rows(path, [(i, i % 17, 20 + i % 23) for i in range(300)], header)
    here, there = mg.read_graph(path), mg.read_graph(path, client=client)
    assert (there.n_nodes, there.n_edges) == (here.n_nodes, here.n_edges) == (40, 300)
    assert there.notices == here.notices


def test_a_short_first_part_does_not_decide_the_columns(client, tmp_path):
    rows = [f"{i % 17},{100 + 37 * i % 50},{(3 * i + 1) % 17}\n" for i in range(60)]
    (tmp_path / "part-0.csv").write_text("".join(rows[:2]))
    (tmp_path / "part-1.csv").write_text("".join(rows[2:]))
    here, there = mg.read_graph(tmp_path), mg.read_graph(tmp_path, client=client)
    assert there.notices == here.notices
    assert there.notices[0].startswith("Took column 1 as the source and 2")


def test_lists_are_split_as_on_one_machine(client, tmp_path, tiny_pieces):
    rows = [(f"n{i % 7}", f"n{i % 5}|n{i % 11}") for i in range(200)]
    path = write_rows(tmp_path / "mail.csv", rows, "source,target\n")
    assert_same_graph(path, client, split="|")
    assert mg.read_graph(path, client=client, split="|").n_nodes == 11
    with pytest.raises(mg.InputError, match="skip_bad_rows does not run on a Dask"):
        mg.read_graph(path, client=client, skip_bad_rows=True)


def test_pieces_must_agree_on_the_decimal_mark(client, tmp_path, tiny_pieces):
    rows = [f"{i};{i + 1};{'1,5' if i == 0 else '1.25' if i == 199 else 1}" for i in range(200)]
    (tmp_path / "edges.csv").write_text("\n".join(["source;target;weight", *rows]))
    for where in (None, client):
        with pytest.raises(mg.InputError, match=r"line 2: .* decimal comma, .* line 201"):
            mg.read_graph(tmp_path / "edges.csv", client=where)


def test_w_is_written_as_parts_and_replaced_whole(client, tmp_path, social):
    target = tmp_path / "W.parquet"
    mg.write_adjacency(mg.read_graph(social, client=client, colors=4), "M5", target)
    mg.write_adjacency(social, "M6", target, client=client)
    mg.write_adjacency(social, "M6", tmp_path / "one.parquet")
    assert len(os.listdir(target)) > 1
    assert sorted(os.listdir(tmp_path)) == ["W.parquet", "one.parquet"]
    parts = pl.read_parquet(target).sort("source", "target")
    assert parts.equals(pl.read_parquet(tmp_path / "one.parquet"))
    (target / "thesis.tex").write_text("Years of work")
    with pytest.raises(mg.InputError, match=r"holds 'thesis\.tex'"):
        mg.write_adjacency(social, "M5", target, client=client)
    assert pl.read_parquet(target / "*.parquet").height == parts.height


@pytest.mark.parametrize("slices", [1, 2, 5, 40])
def test_the_census_equals_that_of_one_machine(client, tmp_path, tiny_pieces, slices):
    rows = [(f"n{u}", f"n{v}", time) for u, v, time, _ in random_log(slices, 6, 300, 12)]
    path = write_rows(tmp_path / "log.csv", rows, "source,target,time\n")
    here, there = mg.read_events(path), mg.read_events(path, client=client, slices=slices)
    assert (repr(there), there.n_tied, there.notices) == (repr(here), here.n_tied, here.notices)
    assert len(there._log._slices) == min(slices, 12)
    for ties in ("strict", "order"):
        both = (mg.temporal_series(x, [0, 2, 99], ties=ties, per_node=True) for x in (there, here))
        for ours, expected in zip(*both, strict=True):
            assert (ours.counts == expected.counts).all()
            assert (ours.node_counts == expected.node_counts).all()
        assert expected.counts.all()


@pytest.mark.parametrize(
    ("stamp", "delta"),
    [
        (lambda i: 1e6 + i / 8 if i > 150 else 10**6 + i // 8, 2.125),
        (lambda i: f"2024-03-{1 + i // 24:02} {i % 24:02}:00", "7h"),
        (lambda i: f"{1800 + i}-05-01", "3000d"),
    ],
)
def test_pieces_share_one_clock(client, tmp_path, tiny_pieces, stamp, delta):
    rows = [(*row[:2], stamp(i)) for i, row in enumerate(random_log(1, 5, 300))]
    path = write_rows(tmp_path / "log.csv", rows, "source,target,time\n")
    expected = mg.temporal_census(path, delta)
    assert expected.total
    assert (mg.temporal_census(path, delta, client=client).counts == expected.counts).all()


def test_parts_that_spell_dates_differently_are_refused(client, tmp_path, tiny_pieces):
    for name, day in (("a", "13/01/2024"), ("b", "01/13/2024")):
        (tmp_path / f"{name}.csv.gz").write_bytes(
            gzip.compress(f"source,target,time\nx,y,{day}\n".encode())
        )
    with pytest.raises(mg.InputError, match="Taking the parts"):
        mg.read_events(tmp_path, client=client)


def test_all_else_is_refused_with_the_list(client, social, tmp_path):
    graph = mg.read_graph(social, client=client)
    log = mg.read_events(write_rows(tmp_path / "log.csv", [(0, 1, 5), (1, 2, 6)]), client=client)
    for refused in (
        lambda: mg.bisect("no such file", "M8", client=client),
        lambda: mg.count_motifs("no such file", "bifan", client=client),
        lambda: mg.census(graph, weighting="mean"),
        lambda: mg.bisect(graph, "M6", refine=True),
        lambda: mg.tectonic(graph, fill=True),
        lambda: mg.embed(graph, "M6"),
        lambda: mg.scan(graph, ["M6"], null_samples=0),
        lambda: mg.Mappr(graph, "M6"),
        lambda: mg.mleo(graph, "M6", 1),
        lambda: mg.clustering_coefficients(graph),
        lambda: mg.rewire(graph),
        lambda: mg.baseline_communities(graph),
        lambda: mg.write_graph(graph, tmp_path / "edges.csv"),
        lambda: mg.read_graph(social, sign="sign", client=client),
        lambda: mg.temporal_census(log, 1, null_samples=5),
        lambda: mg.count_temporal(log, "a->b, b->c", 1),
        lambda: mg.bisect(log, mg.TemporalMotif("cycle", 1)),
        log.to_frame,
    ):
        with pytest.raises(mg.InputError, match=r"does not run on a Dask cluster\. These do"):
            refused()
    with pytest.raises(mg.InputError, match="workers read the data themselves"):
        mg.bisect(mg.read_graph(social), "M6", client=client)
    with pytest.raises(mg.NoInstancesError, match=r"M9 \(1\)"):
        mg.bisect(tmp_path / "log.csv", "M6", client=client)


def test_every_function_of_a_graph_runs_on_the_workers_or_is_refused(client, tmp_path):
    path = write_rows(tmp_path / "edges.csv", ARCS)
    graph = mg.read_graph(path, client=client)
    known = {"motif": "triangle", "motifs": ["triangle"], "k": 2, "seeds": 0, "seed": 0}
    ran = set()
    for name in mg.__all__:
        function = getattr(mg, name)
        if not inspect.isfunction(function):
            continue
        first, *rest = [*inspect.signature(function).parameters.values(), None]
        needed = [p.name for p in rest if p and p.default is p.empty and p.kind != p.VAR_KEYWORD]
        if first is None or first.name != "graph" or set(needed) - set(known):
            continue
        try:
            result = function(graph, **{argument: known[argument] for argument in needed})
            if inspect.isgenerator(result):
                next(result)
        except mg.InputError as error:
            if "does not run on a Dask cluster" not in str(error):
                raise
        else:
            ran.add(name)
    assert {"bisect", "count_motifs"} <= ran
    assert ran - set(abilities.TASKS) == {"as_graph", "node_census"}  # The census at each node.


def test_signs_and_labels_are_left_out_with_a_notice(client, tmp_path):
    rows = [(*arc, 1 - 2 * (arc[0] % 2), "xy"[arc[1] % 2]) for arc in ARCS]
    path = write_rows(tmp_path / "edges.csv", rows, "source,target,sign,label\n")
    with pytest.warns(mg.MotifGraphWarning, match="sign"):
        graph = mg.read_graph(path, client=client)
    assert graph.n_edges == len(ARCS)
    with pytest.raises(mg.InputError, match="does not run on a Dask cluster"):
        mg.read_graph(path, nodes=path, client=client)


def test_a_cut_inside_a_quoted_cell_is_an_error(client, tmp_path, tiny_pieces):
    cell = '"' + "7,8\n" * 200 + '"'  # Its lines look like rows.
    path = write_rows(tmp_path / "edges.csv", [*ARCS, (cell, 1), *ARCS], "source,target\n")
    with pytest.raises(mg.InputError, match="quot"):
        mg.read_graph(path, client=client)


def test_a_utf_16_file_is_read_whole(client, tmp_path, tiny_pieces):
    path = write_rows(tmp_path / "edges.csv", ARCS, "source,target\n")
    path.write_text(path.read_text(), "utf-16")
    assert_same_graph(path, client)


def test_a_delta_too_long_for_a_task_is_refused(client, tmp_path, monkeypatch):
    path = write_rows(tmp_path / "log.csv", [(i % 7, 7 + i % 5, i) for i in range(1000)])
    log = mg.read_events(path, client=client, slices=10)
    monkeypatch.setattr(workers.Workers, "fits", lambda _, needed: needed < 50_000)
    assert (mg.temporal_census(log, 20).counts == mg.temporal_census(path, 20).counts).all()
    with pytest.raises(mg.TooLargeError, match="thread can spare"):
        mg.temporal_census(log, 900)


def test_workers_need_the_clients_version(client, social, monkeypatch):
    monkeypatch.setattr(mg, "__version__", "0.0.0")
    with pytest.raises(mg.SchedulerError, match=r"this is 0\.0\.0"):
        mg.read_graph(social, client=client)


def test_the_commands(client, social, run, tmp_path):
    write_rows(tmp_path / "log.csv", [row[:3] for row in random_log(0, 9, 200, 50)])
    there = "--scheduler", client.scheduler.address
    for command in (
        ("count", social, "--per-node"),
        ("matrix", social, "-m", "M6", "-o", "W.parquet"),
        ("cluster", social, "--method", "tectonic", "--undirected"),
        ("temporal", "log.csv", "--delta", 5),
    ):
        assert run(*command, "--json").json == run(*command, "--json", *there).json
    assert run("info", social, "--json", "--colors", 4, *there).json["colors"] == 4
    assert (tmp_path / "W.parquet").is_dir()


@pytest.mark.parametrize(
    "command",
    [
        ("local", "-m", "M6", "--seed", 1),
        ("cluster", "-m", "M9"),
        ("cluster", "-m", "M6", "--method", "leiden"),
        ("count", "-m", "clique4"),
        ("temporal", "--delta", 1, "-m", "cycle"),
    ],
)
def test_commands_refuse_before_they_connect(run, command):
    outcome = run(*command, "absent.csv", "--scheduler", "not an address")
    assert outcome.code == 2
    assert "These do: for the triangle motifs" in outcome.err


def test_a_local_cluster_listens_on_loopback_alone(social):
    import psutil

    with connection.connected("local", 1) as local:
        processes = map(psutil.Process, [os.getpid(), *local.run(os.getpid).values()])
        listing = "net_connections" if psutil.version_info >= (6,) else "connections"
        sockets = [c for process in processes for c in getattr(process, listing)()]
        assert {c.laddr.ip for c in sockets if c.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        assert mg.count_motifs(social, "M6", client=local) == mg.count_motifs(social, "M6")
    with pytest.raises(mg.SchedulerError, match="client is closed"):
        mg.count_motifs(social, "M6", client=local)


def test_an_unreachable_scheduler(run, monkeypatch):
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # Ours, and not listening.
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = run("info", "edges.csv", "--scheduler", address)
    assert outcome.code == 2
    assert outcome.err.startswith(f"error: Cannot reach a Dask scheduler at {address}")
