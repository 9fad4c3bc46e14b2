"""What the next recording asks: Python expressions and command lines, as users write them.

A recording keeps its own copy of them, so editing this file changes no release's test. They run in
a folder that holds the CSV files of examples/.
"""

#: Runs before the expressions.
SETUP = """
import datetime, pathlib
import networkx as nx, numpy as np, polars as pl
import motifgraph as mg

teams = lambda: mg.read_graph("teams.csv")
genes = lambda: mg.read_graph("regulation.csv", nodes="genes.csv")
messages = lambda: mg.read_events("messages.csv")
truth = lambda: mg.read_labels("people.csv", column="team")
groups = lambda: [[n for n, t in truth().items() if t == x] for x in ("designer", "engineer")]
S, T = [0, 1, 2, 0, 2, 3, 4, 5, 3, 1], [1, 2, 0, 2, 3, 4, 5, 3, 5, 0]
WEIGHTS = [1.5, 2, 3, 4, 0.5, 6, 7, 8, 9, 10]
SIGNS, LABELS = [1, -1, 1, 1, -1, 1, 1, -1, 1, 1], list("xyxxyxyyxx")

def small(names="abcdef", **options):
    return mg.Graph.from_edges([names[i] for i in S], [names[i] for i in T], **options)

def log(times, **options):
    return mg.Events.from_edges(S, T, times, **options)

def tagged():
    kinds = dict(zip("abcdef", "ppqqpq"))
    return small(weights=WEIGHTS, signs=SIGNS, labels=LABELS, nodes=kinds)

def used(x):
    "Fills what an object keeps from one call to the next."
    if isinstance(x, mg.Events):
        x.n_tied, used(x.graph), mg.count_temporal(x, "a->b, b->c", 2)
    elif isinstance(x, mg.Graph):
        mg.census(x), mg.count_motifs(x, "a--b, b--c, c--d"), mg.mleo(x, "edge", x.nodes[0])
        mg.clustering_coefficients(x), mg.Mappr(x, "edge").cluster(x.nodes[0])
    else:
        mg.count_motifs(tagged(), x)
    return x

def raised(call, *arguments):
    try:
        call(*arguments)
    except mg.MotifGraphError as error:
        return type(error).__name__

def page(x, **options):
    mg.write_report(x, "page.html", motif="M6", null_samples=0, **options)
    return pathlib.Path("page.html").read_bytes()
"""

_ON_GRAPH = [
    "mg.motif_adjacency(x, 'triangle', weighting='mean')",
    "mg.census(x).counts",
    "mg.motif_degrees(x, 'a--b, b--c, c--d')",
    "mg.conductance(x, 'edge', x.nodes[:2])",
    "mg.mleo(x, 'edge', x.nodes[0]).members",
    "mg.Mappr(x, 'edge').cluster(x.nodes[0]).conductance",
    "mg.clustering_coefficients(x).local",
    "x.with_nodes(number=range(x.n_nodes)).node_table()",
]
_ON_SMALL = [*_ON_GRAPH, "x.to_networkx()"]
_ON_TAGGED = [*_ON_SMALL, "mg.motif_degrees(x, 'a:p-[x, +]->b')"]
_ON_LOG = [
    "mg.temporal_census(x, {0}).counts",
    "mg.motif_degrees(x, mg.TemporalMotif('a->b, b->c', {0}))",
    "mg.motif_degrees(x.graph, 'triangle')",
]
_ON_NUMBERED = [use.format(4) for use in _ON_LOG]
_ON_DATED = [use.format("'4h'") for use in _ON_LOG]
_ON_MOTIF = ["mg.motif_adjacency(tagged(), x)", "mg.Motif.parse(x.pattern).pattern"]
_ON_PARTS = ["x.members(1)", "mg.agreement(x, truth()).ari", "mg.ncut(teams(), 'edge', x)"]
_HOURS = "[f'2026-03-02 0{hour}:00' for hour in (0, 1, 1, 2, 3, 4, 5, 6, 8, 9)]"
_TABLE = (
    "pl.DataFrame({'name': list('abcdefg'), 'kind': list('ppqqpqp'), 'age': range(7), "
    "'share': [0.5, None, 1, 2, 3, 4, 5], 'born': [datetime.date(2000, 1, 2)] * 7})"
)

#: By the pickle's name: the expression, then what is asked of the loaded object, `x`.
PICKLES = {
    "graph-read": ["teams()", *_ON_GRAPH, "mg.bisect(x, 'M6').size", "page(x) == page(teams())"],
    "graph-directed": ["small()", *_ON_SMALL],
    "graph-directed-used": ["used(small())", *_ON_SMALL],
    "graph-undirected": ["small(directed=False)", *_ON_SMALL],
    "graph-undirected-used": ["used(small(directed=False, weights=WEIGHTS))", *_ON_SMALL],
    "graph-weighted": ["small(weights=WEIGHTS)", *_ON_SMALL],
    "graph-signed": ["small(signs=SIGNS)", *_ON_SMALL, "mg.motif_degrees(x, 'a-[-]->b')"],
    "graph-labelled": ["small(labels=LABELS)", *_ON_SMALL, "mg.motif_degrees(x, 'a-[y]->b')"],
    "graph-tagged": ["tagged()", *_ON_TAGGED],
    "graph-tagged-used": ["used(tagged())", *_ON_TAGGED],
    "graph-node-table": [
        f"small(nodes={_TABLE}, node_label='kind')",
        *_ON_SMALL,
        "mg.motif_degrees(x, 'a:p->b:q')",
    ],
    "graph-with-results": ["small().with_nodes(mg.tectonic(small()), n=range(6))", *_ON_SMALL],
    "graph-bipartite": ["mg.Graph.from_edges(list('aabbccd'), list('wxwxyzz'))", *_ON_SMALL],
    "graph-integers": ["small([10, 7, 2**40, -1, 0, 3])", *_ON_SMALL],
    "graph-mixed-names": ["small([1, 'b', (2, 3), 2.5, 'é', '=f'])", *_ON_SMALL],
    "graph-cleaned": ["mg.Graph.from_edges([*S, 0, 0], [*T, 0, 1])", *_ON_SMALL],
    "graph-with-notices": [
        "mg.Graph.from_edges([*S, 0], [*T, 1], signs=[*SIGNS, -1], nodes={0: 'p'})",
        *_ON_SMALL,
    ],
    "graph-of-matrix": ["mg.as_graph(small(weights=WEIGHTS).to_scipy())", *_ON_SMALL],
    "graph-of-networkx": ["mg.as_graph(nx.ring_of_cliques(2, 3))", *_ON_SMALL],
    "events-read": ["messages()", *_ON_DATED],
    "events-dates": [f"log({_HOURS})", *_ON_DATED],
    "events-integers": ["log([0, 1, 1, 2, 3, 4, 5, 6, 8, 9])", *_ON_NUMBERED],
    "events-floats-used": ["used(log(WEIGHTS))", *_ON_NUMBERED],
    "events-unit": ["log(range(10), time_unit='h')", *_ON_DATED],
    "events-labelled-used": [
        "used(log(range(10), labels=LABELS))",
        *_ON_NUMBERED,
        "mg.count_temporal(x, 'a-[x]->b, b-[y]->c', 4)",
    ],
    "events-weighted": [
        "log(range(10), weights=WEIGHTS, nodes=dict(enumerate('ppqqpq')))",
        *_ON_NUMBERED,
        "mg.count_temporal(x, 'a:p-[weight>=2]->b, b->c', 4)",
    ],
    "graph-thresholded": ["mg.as_graph(small(weights=WEIGHTS), min_weight=3)", *_ON_SMALL],
    "motif-conditions": ["mg.Motif.parse('a[p|q]-[weight>=2]->b, b->c, c!->a')", *_ON_MOTIF],
    "motif-of-a-family": ["mg.Motif.parse('G6')", *_ON_MOTIF],
    "census-of-triads": ["mg.census(teams(), size=3)", "x['030T']", "x['003']"],
    "census-of-a-size": ["mg.census(teams(), size=4, directed=False)", "x['G6']"],
    "census-by-label": ["mg.census(tagged(), by_label=True)"],
    "node-orbits": ["mg.node_orbits(small())", "x.legend()", "x.split()"],
    "node-orbits-directed": ["mg.node_orbits(small(), size=3, directed=True)", "x.legend()"],
    "node-orbits-of-several": ["mg.node_orbits([small(), nx.cycle_graph(4)])", "x.split()"],
    "edge-orbits": ["mg.edge_orbits(small())", "x.legend()"],
    "estimate-sampled": ["mg.estimate_count(teams(), 'a--b--c--d--a', induced=False)"],
    "instance-batch-sampled": ["next(mg.instances(teams(), 'M6', sample=3))"],
    "bisection-sampled": ["mg.bisect(teams(), 'M6', estimate=True)"],
    "significance-null": ["mg.motif_significance(teams(), size=3, null_samples=20)", "x['M6']"],
    "significance-null-row": ["mg.motif_significance(teams(), ['M6'], null_samples=20)['M6']"],
    "communities-searched": [
        "mg.find_communities(genes())",
        "x.members(0)",
        "x.group_frame()",
        "x.trait_frame()",
    ],
    "communities-searched-by-motif": ["mg.find_communities(teams(), 'M6', 2)", *_ON_PARTS],
    "communities-searched-trait": ["mg.find_communities(genes()).traits[0]"],
    "local-cluster-refined": ["mg.Mappr(teams(), 'M6').cluster('designer-01', refine=True)"],
    "motif-named": ["mg.Motif.parse('M2')", *_ON_MOTIF, "x in {mg.Motif.parse('M2')}"],
    "motif-not-induced-used": ["used(mg.Motif.parse('ffl'))", *_ON_MOTIF],
    "motif-anchored": ["mg.Motif.from_matrix([[0, 1, 0], [0, 0, 1], [0] * 3], [0, 2])", *_ON_MOTIF],
    "motif-tagged": ["mg.Motif.parse('a:p-[x, +]->b, b--c')", *_ON_MOTIF],
    "motif-of-networkx": ["mg.Motif.from_networkx(nx.path_graph(4))", *_ON_MOTIF],
    "motif-sum": [
        "{mg.Motif.parse('M2'): 1, mg.Motif.parse('M9'): 0.5}",
        "mg.motif_adjacency(small(), x)",
        "x[mg.Motif.parse('M9')]",
    ],
    "temporal-motif": [
        "mg.TemporalMotif('cycle', '2d', ties='order')",
        "mg.motif_degrees(messages(), x)",
        "x in {mg.TemporalMotif('cycle', '2d', ties='order')}",
    ],
    "temporal-motif-timedelta": [
        "mg.TemporalMotif('a->b, b--c | a, c', datetime.timedelta(hours=1))",
        "mg.motif_degrees(messages(), x)",
    ],
    "census": ["mg.census(teams())", "x['M6']"],
    "census-weighted": ["mg.census(tagged(), ['M2', 'M9'], weighting='product')", "x['M9']"],
    "node-census": ["mg.node_census(teams(), ['M6', 'M8'])", "x['M6']"],
    "instance-batch": ["next(mg.instances(tagged(), 'triangle', weighting='mean'))"],
    "bisection": ["mg.bisect(teams(), 'M6')", "mg.conductance(teams(), 'M6', x.members)"],
    "bisection-refined": ["mg.bisect(teams(), 'M6', refine=True, objective='ncut')"],
    "clustering": ["mg.spectral_clusters(teams(), 'M6', 2)", *_ON_PARTS],
    "clustering-by-eigengap": ["mg.spectral_clusters(teams(), 'M6')"],
    "clustering-louvain": ["mg.motif_communities(teams(), 'M6')"],
    "clustering-tectonic": ["mg.tectonic(teams(), 0.1, fill=True)", "x.members(0)"],
    "bipartite-clustering": ["mg.bipartite_clusters(teams(), 2, 2)"],
    "embedding": ["mg.embed(teams(), 'M6')"],
    "scan": ["mg.scan(teams(), ['edge', 'M6'], null_samples=0)", "x['M6']"],
    "scan-row": ["mg.scan(teams(), ['M6'], null_samples=0)['M6']"],
    "scan-with-note": ["mg.scan(teams(), ['M6', 'clique9'], null_samples=0)"],
    "scan-with-null": ["mg.scan(teams(), ['M6'], null_samples=3)"],
    "estimator": [
        "mg.MotifSpectralClustering(2, motif='M6').fit(teams().to_scipy())",
        "x.get_params()['motif']",
        "x.set_params(motif='edge').fit_predict(teams().to_scipy())",
    ],
    "local-cluster": ["mg.Mappr(teams(), 'M6').cluster('designer-01')"],
    "mleo-cluster": ["mg.mleo(teams(), 'M6', 'designer-01')"],
    "hierarchy": ["mg.mleo_hierarchy(teams(), 'M6', 'designer-01')"],
    "cover": ["mg.mleo_cover(teams(), 'M6')", "list(x)", "mg.cover_scores(x, groups()).f1_max"],
    "neighborhoods": ["mg.neighborhood_conductance(teams(), 'triangle')"],
    "community-profile": ["mg.community_profile(teams(), 'triangle')"],
    "coefficients": ["mg.clustering_coefficients(teams(), 3)"],
    "null-comparison": ["mg.compare_coefficients(teams(), [2], null_samples=3)", "x[2, 'average']"],
    "null-figure": ["mg.compare_coefficients(teams(), [2], null_samples=3)[2, 'average']"],
    "temporal-census": ["mg.temporal_census(messages(), '1d')", "x['M1,1']"],
    "temporal-census-per-node": ["mg.temporal_census(log(range(10)), 4, per_node=True)"],
    "temporal-census-with-null": [
        "mg.temporal_census(messages(), '1d', directed=False, null_samples=3)"
    ],
    "temporal-batch": [f"next(mg.temporal_instances(log({_HOURS}), 'a->b, b->c', '4h'))"],
    "agreement": ["mg.agreement(mg.read_labels('people.csv', column='floor'), truth())"],
    "best-match": ["mg.best_match(mg.spectral_clusters(teams(), 'edge', 2), groups())"],
    "cover-scores": ["mg.cover_scores(mg.mleo_cover(teams(), 'M6'), groups())"],
    "cut-imbalance": ["mg.cut_imbalance(teams(), truth())"],
    "planted-graph": ["mg.planted_partition(2, 4, 0.9, 0.2)", "mg.count_motifs(x.graph, 'M4')"],
    "planted-bipartite": ["mg.bipartite_block_model([2, 2], [3], [[0.9], [0.5]])"],
    "errors": [
        "[mg.MotifGraphError('a'), mg.InputError('b'), mg.PatternError('c'), "
        "mg.NoInstancesError('d'), mg.TooLargeError('e'), mg.ConvergenceError('f'), "
        "mg.SchedulerError('g'), mg.MotifGraphWarning('h')]"
    ],
}

#: Further answers. The expressions of the pickles are asked afresh too.
ANSWERS = [
    "mg.census(teams(), ['bifan', 'quadrangle', 'semiclique', 'clique4', 'ffl', 'cycle']).counts",
    "mg.census(teams(), ['collider', 'expander', 'two-hop', 'Ms', 'Md', 'edge']).counts",
    "mg.census(teams(), induced=False).counts",
    "mg.motif_adjacency(teams(), 'M6 + 0.5*M5')",
    "[mg.motif_degrees(tagged(), 'M2', weighting=w) for w in ('min', 'max', 'geometric')]",
    "mg.count_motifs(tagged(), 'coherent-ffl')",
    "[mg.spectral_clusters(teams(), 'M6', 2, method=m) for m in ('random-walk', 'recursive')]",
    "[parts.labels for parts in mg.tectonic_series(teams(), [0.1, 0.2])]",
    "mg.Mappr(teams(), 'M6', precompute=False).cluster('designer-01').members",
    "[c.members for c in mg.Mappr(teams(), 'M6').clusters(['designer-01', 'engineer-01'])]",
    "[c.average for c in mg.coefficient_series(teams())]",
    "[c.counts for c in mg.temporal_series(messages(), ['1h', '2d'], ties='order')]",
    "mg.count_temporal(messages(), 'a->b, b->c, c->d, d->a', '1d')",
    "mg.read_graph('teams.csv', directed=False, nodes='people.csv', node_label='team')",
    "mg.rewire(teams()).n_edges",
    "mg.census(teams(), size=4).counts",
    "mg.census(teams(), size=5, directed=False, induced=False).counts",
    "mg.node_orbits(small(), size=5, induced=False).counts",
    "mg.count_motifs(teams(), 'id4-204'), mg.count_motifs(teams(), '120D')",
    "mg.find_communities(nx.ring_of_cliques(4, 8)).labels",
    "[(row.motif, row.count) for row in mg.motif_significance(teams(), null_samples=5).rows]",
    "mg.block_model([2, 2], [[1, 0], [0, 1]])",
    "raised(mg.Motif.parse, 'M99'), raised(mg.read_graph, 'absent.csv')",
    "raised(mg.bisect, small(directed=False), 'M5')",
]

#: Each runs with --json. The files that it writes are kept.
COMMANDS = [
    "info teams.csv -o info.csv",
    "info teams.csv --undirected --nodes people.csv --node-label team",
    "motifs -m M6 -m bifan -o motifs.csv --plot motifs.svg",
    "count teams.csv -o counts.tsv",
    "count teams.csv -m M6 -m M8 --no-induced --per-node -o degrees.parquet",
    *(f"matrix teams.csv -m M6 -o W.{end}" for end in ("csv", "tsv", "parquet", "json")),
    *(f"matrix teams.csv -m M6 -o W.{end}" for end in ("npz", "mtx")),
    "instances teams.csv -m M6 --around designer-01",
    "instances teams.csv -m M6 --around designer-01 -o instances.csv",
    "cluster teams.csv -m M6 -o cut.csv",
    "cluster teams.csv -m edge --refine",
    *(f"cluster teams.csv -m M6 -k 2 -o parts.{end}" for end in ("csv", "tsv", "parquet", "json")),
    *(f"cluster teams.csv -m M6 -k 2 -o parts.{end}" for end in ("graphml", "gexf")),
    "cluster teams.csv -m triangle --method tectonic --threshold 0.1 --threshold 0.2 -o series.csv",
    "cluster teams.csv --method bipartite -k 2 --k-target 2 -o sides.csv",
    "embed teams.csv -m M6 -o embedding.csv",
    "scan teams.csv -m edge -m M6 --null-samples 0 -o scan.csv",
    "local teams.csv -m M6 --seed designer-01 -o mappr.csv",
    "local teams.csv -m M6 --seed designer-01 --seed engineer-01 --each -o each.csv",
    "local teams.csv -m M6 --seed designer-01 --method mleo -o mleo.csv",
    "local teams.csv -m M6 --seed designer-01 --method hierarchy",
    "local teams.csv -m M6 --method cover -o cover.csv",
    "local teams.csv -m triangle --method neighborhoods",
    "local teams.csv -m triangle --method profile",
    "coefficients teams.csv -o coefficients.csv",
    "temporal messages.csv --delta 1h -o temporal.csv",
    "temporal messages.csv --delta 1h --delta 1d --ties order",
    "temporal messages.csv --delta 1h --per-node",
    "temporal messages.csv --delta 1h -m cycle -o cycles.csv",
    "score people.csv --column floor --truth people.csv --truth-column team -o score.csv",
    "score people.csv --column team --graph teams.csv -m M6",
    "score people.csv --column floor --communities groups.txt",
    "count teams.csv -m M6 --plot count.png",
    "count teams.csv -m M6 --plot count.pdf",
    "count teams.csv --size 3 -o triads.csv",
    "count teams.csv --size 4 --undirected",
    "count teams.csv --nodes people.csv --node-label team --by-label -o labelled.csv",
    "count messages.csv -m M5 --min-weight 2",
    "motifs --size 4 --undirected -o graphlets.csv",
    "orbits teams.csv -o orbits.csv",
    "orbits teams.csv --size 3 --edges -o edge-orbits.parquet",
    "orbits teams.csv --size 3 --roles",
    "local teams.csv -m M6 --seed designer-01 --refine",
    "cluster absent.csv -m M6",
    "cluster teams.csv -m M99",
]

#: Commands whose values come from random numbers.
RANDOM_COMMANDS = [
    "coefficients teams.csv --order 2 --null-model configuration --null-samples 3",
    "temporal messages.csv --delta 1h --null-samples 3",
    "report messages.csv -m M6 --delta 1h --null-samples 0 -o report.html",
    "generate planted --blocks 2 --size 4 --p-in 0.9 --p-out 0.2 -o planted.csv --labels true.csv",
    "generate blocks --sizes 3,3 --probabilities .9,.2;.2,.9 --mean-weights 3,3;3,3 -o blocks.tsv",
    "generate bipartite --source-sizes 3 --target-sizes 3 --probabilities 0.9 -o two.parquet",
    "generate lfr --n-nodes 40 --mixing 0.2 --mean-degree 4 --max-degree 8 --min-community 10 "
    "--max-community 20 -o lfr.csv",
    "generate rewire teams.csv -o rewired.parquet",
    "significance teams.csv --size 3 --null-samples 20 -o significance.csv",
    "communities regulation.csv --nodes genes.csv -o communities.csv --groups described.csv",
    "communities teams.csv -m M6 -k 2 -o communities.gexf",
    "count teams.csv -m bifan --estimate -o estimates.csv",
    "temporal messages.csv --delta 1d -m cycle --estimate",
    "instances teams.csv -m M6 --sample 3 -o sample.csv",
    "cluster teams.csv -m M6 --estimate",
]

#: The pickles that would hold other numbers with another library's random numbers.
_RANDOM_WORDS = {"null", "planted", "louvain", "sampled", "searched"}
RANDOM_PICKLES = [name for name in PICKLES if _RANDOM_WORDS & {*name.split("-")}]

_GRAPH_FILES = [f"graph.{end}" for end in ("csv", "tsv", "parquet", "graphml", "gexf")]
_ODD = "small(['=a', '#b', 'c,d', 'é', '007', '-f'], weights=WEIGHTS, signs=SIGNS, labels=LABELS)"

#: Expressions that write a file.
WRITERS = [
    *(f"mg.write_graph({_ODD}, '{name}')" for name in _GRAPH_FILES),
    "mg.write_graph(tagged().with_nodes(n=range(6)), 'nodes.graphml')",
    "mg.write_graph(small(directed=False).with_nodes(n=range(6)), 'nodes.gexf')",
    "mg.write_adjacency(small(range(6), weights=WEIGHTS), 'M9', 'mean.npz', weighting='mean')",
]

#: Expressions that open the files that were kept.
READERS = [
    *(f"mg.read_graph('{name}')" for name in (*_GRAPH_FILES, "nodes.graphml", "nodes.gexf")),
    *(f"mg.read_graph('W.{end}', directed=False).to_frame()" for end in ("csv", "tsv", "parquet")),
    *(f"mg.read_graph('{name}').to_frame()" for name in ("W.npz", "W.mtx", "mean.npz")),
    *(f"mg.read_graph('parts.{end}').node_table()" for end in ("graphml", "gexf")),
    *(f"mg.read_labels('parts.{end}')" for end in ("csv", "tsv", "parquet")),
    *(f"mg.read_graph('{name}').to_frame()" for name in ("planted.csv", "blocks.tsv", "lfr.csv")),
    *(f"mg.read_graph('{name}').to_frame()" for name in ("two.parquet", "rewired.parquet")),
    "mg.read_labels('true.csv')",
    "mg.read_labels('communities.csv')",
    "mg.read_graph('communities.gexf').node_table()",
    "mg.read_labels('cut.csv', column='in_cluster')",
    "mg.read_communities('groups.txt')",
]
