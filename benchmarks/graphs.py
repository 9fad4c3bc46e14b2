"""The standard benchmark graphs. The same name always gives the same file."""

import os
from pathlib import Path

import numpy as np
import polars as pl

import motifgraph as mg

HERE = Path(__file__).parent
DATA = Path(os.environ.get("MOTIFGRAPH_DATA", HERE.parent.parent / "shared" / "data"))
SOCIAL = {"social-1m": 80_000, "social-10m": 800_000, "social-70m": 5_600_000}
EVENTS = {"events-1m": 20_000, "events-10m": 200_000}
LABELLED = (
    *("email-Eu-core", "polblogs", "eurosis", "cora", "football", "polbooks"),
    *("highschool-2013", "lastfm-asia", "as-2009"),
)
LABELLED_2 = (
    *("karate", "dolphins", "primary-school", "Reed98", "twitter-retweet", "sfld", "news-2-dense"),
    *("stocks-positive", "mouse-dti", "digits-knn", "wine-knn", "citeseer", "facebook-pages"),
)

#: The networks of data/roles, and whether each is directed.
WITH_ROLES = {
    "larva-brain": True,
    "celegans": True,
    "florida-bay": True,
    "air-brazil": False,
    "air-usa": False,
    "hospital": False,
}

ARC_DRAWS_PER_NODE = 11
MIXING = 0.3
RECIPROCATION = 0.33


class MissingDataError(Exception):
    pass


def social(n: int) -> np.ndarray:
    """Return the arcs of a degree-corrected block model with heavy-tailed degrees and blocks."""
    return _social(n, np.random.default_rng(2016))[0]


def events(n: int) -> np.ndarray:
    """Return (source, target, time) rows: bursts of messages along such arcs, over two years."""
    rng = np.random.default_rng(2016)
    arcs, community = _social(n, rng)
    activity = np.minimum(1 + rng.pareto(1.3, len(arcs)), 5000)
    talks = arcs[rng.choice(len(arcs), 20 * n, p=activity / activity.sum())]
    moments = rng.integers(0, 2 * 365 * 86400, (community.max() + 1, 200))
    start = moments[community[talks[:, 0]], rng.integers(0, 200, len(talks))]
    start += rng.integers(0, 4 * 3600, len(talks))
    talk = np.repeat(np.arange(len(talks)), rng.geometric(0.4, len(talks)))
    time = start[talk] + rng.lognormal(5, 1.5, len(talk)).astype(np.int64)
    reply = rng.random(len(talk)) < 0.4
    pairs = np.where(reply[:, None], talks[talk, ::-1], talks[talk])
    return np.column_stack([pairs, time])[np.argsort(time, kind="stable")]


def blocks_and_masses(n: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Return where each block starts and ends, each node's block, and the running sum of mass."""
    sizes = np.minimum(12 * (1 + rng.pareto(1.5, n)), 2000).astype(np.int64)
    ends = np.minimum(np.cumsum(sizes), n)
    ends = ends[: np.searchsorted(ends, n) + 1]
    starts = np.concatenate([[0], ends[:-1]])
    community = np.repeat(np.arange(len(ends)), ends - starts)
    mass = np.concatenate([[0], np.cumsum(np.minimum(1 + rng.pareto(1.6, n), 2000))])
    return starts, ends, community, mass


def _social(n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    starts, ends, community, mass = blocks_and_masses(n, rng)

    def draw(low: np.ndarray, high: np.ndarray) -> np.ndarray:
        point = mass[low] + rng.random(len(low)) * (mass[high] - mass[low])
        return np.clip(np.searchsorted(mass, point, "right") - 1, low, high - 1)

    m = ARC_DRAWS_PER_NODE * n
    source = draw(np.zeros(m, np.int64), np.full(m, n))
    inside = rng.random(m) > MIXING
    home = community[source]
    target = draw(np.where(inside, starts[home], 0), np.where(inside, ends[home], n))
    back = rng.random(m) < RECIPROCATION
    name = rng.permutation(n)
    source, target = name[source], name[target]
    keys = np.sort(np.concatenate([source * n + target, (target * n + source)[back]]))
    arcs = np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], n))
    return arcs[arcs[:, 0] != arcs[:, 1]], community[np.argsort(name)]


def graph_file(name: str) -> Path:
    """Return a public network's file, or a synthetic one's, which is written on first use."""
    if name not in SOCIAL | EVENTS:
        for path in (
            DATA / f"{name}{suffix}" for suffix in (".txt.gz", ".txt", ".csv", ".csv.gz", ".gml")
        ):
            if path.exists():
                return path
        raise MissingDataError(f"{name} is not in {DATA}; set MOTIFGRAPH_DATA")
    path = HERE / "graphs" / f"{name}.txt"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        draft = path.with_suffix(".tmp")
        rows = social(SOCIAL[name]) if name in SOCIAL else events(EVENTS[name])
        pl.DataFrame(rows).write_csv(draft, separator=" ", include_header=False)
        draft.replace(path)
    return path


def named_file(name: str) -> Path:
    """Return the file of a synthetic graph with text for names."""
    numbered = graph_file(name)
    path = numbered.with_stem(f"{name}-names")
    if not path.exists():
        draft = path.with_suffix(".tmp")
        frame = pl.read_csv(numbered, separator=" ", has_header=False)
        names = frame.select(pl.all().cast(pl.String).str.replace("^", "user-"))
        names.write_csv(draft, separator=" ", include_header=False)
        draft.replace(path)
    return path


def social_groups(n: int) -> np.ndarray:
    """Return the block of each node of `social(n)`."""
    return _social(n, np.random.default_rng(2016))[1]


def labelled(name: str) -> tuple[mg.Graph, np.ndarray]:
    """Return a public network and the number of each node's known group, or -1."""
    if not DATA.is_dir():
        raise MissingDataError(f"there is no {DATA}; set MOTIFGRAPH_DATA")
    if name == "polblogs":
        graph = mg.read_graph(DATA / "polblogs.gml")
        known = dict(graph.node_table().select("node", "value").rows())
    elif name == "email-Eu-core":
        graph = mg.read_graph(graph_file(name))
        known = dict(np.loadtxt(DATA / f"{name}-department-labels.txt", int).tolist())
    else:
        folder = DATA / ("labelled-2" if name in LABELLED_2 else "labelled")
        titles = pl.read_csv(folder / f"{name}.csv.gz", n_rows=1).columns
        weight = "weight" if "weight" in titles else None
        graph = mg.read_graph(folder / f"{name}.csv.gz", weight=weight)
        known = dict(pl.read_csv(folder / f"{name}.labels.csv").rows())
    return graph, _numbered(graph, known)


def with_roles(name: str) -> tuple[mg.Graph, np.ndarray]:
    """Likewise, for a network whose labels are roles."""
    if not DATA.is_dir():
        raise MissingDataError(f"there is no {DATA}; set MOTIFGRAPH_DATA")
    graph = mg.read_graph(DATA / "roles" / f"{name}.csv.gz", directed=WITH_ROLES[name])
    return graph, _numbered(graph, dict(pl.read_csv(DATA / "roles" / f"{name}.labels.csv").rows()))


def _numbered(graph: mg.Graph, known: dict) -> np.ndarray:
    numbers = {label: number for number, label in enumerate(dict.fromkeys(known.values()))}
    return np.array([numbers.get(known.get(node), -1) for node in graph.nodes.tolist()])
