"""The general functions take a TemporalMotif, and every z-score is called z."""

import math
import pickle

import numpy as np
import pytest

import motifgraph as mg

PATH = mg.TemporalMotif("a->b, b->c", 15)


@pytest.fixture
def log():
    rng = np.random.default_rng(0)
    sources = rng.integers(8, size=80)
    targets = (sources + rng.integers(1, 8, size=80)) % 8
    return mg.Events.from_edges(sources + 100, targets + 100, np.arange(80))


def listed(batches):
    return [tuple(row) for batch in batches for row in batch.events.tolist()]


def paths(log, through=None):
    rows = log.to_frame().rows()
    return [
        (i, j)
        for i, (a, b, early) in enumerate(rows)
        for j, (middle, c, late) in enumerate(rows)
        if middle == b and c != a and 0 < late - early <= 15 and through in (None, a, b, c)
    ]


def test_count_motifs_is_exact_beyond_the_limit_of_the_search():
    size = 400_000
    log = mg.Events.from_edges(np.zeros(size, int), np.ones(size, int), np.arange(size))
    count = mg.count_motifs(log, mg.TemporalMotif("a->b, a->b, a->b", size - 1))
    assert count == math.comb(size, 3) > 2**53


@pytest.mark.parametrize("function", [mg.count_motifs, mg.instances])
@pytest.mark.parametrize("motif", [PATH, mg.TemporalMotif("cycle", 15)])
def test_a_temporal_motif_is_never_induced(log, function, motif):
    with pytest.raises(mg.InputError, match="never induced"):
        function(log, motif, induced=True)


def test_instances_around_a_node(log):
    batches = list(mg.instances(log, PATH, around=103, batch_size=2))
    assert sorted(listed(batches)) == paths(log, through=103) != paths(log)
    assert {len(batch) for batch in batches} == {1, 2}


def test_a_sample_of_instances(log):
    sample = listed(mg.instances(log, PATH, sample=10))
    assert len(set(sample)) == 10
    assert set(sample) < set(paths(log))
    assert sample != listed(mg.instances(log, PATH, sample=10, random_state=1))
    assert sorted(listed(mg.instances(log, PATH, sample=10_000))) == paths(log)


def test_the_batch_is_that_of_any_motif(log):
    batch = pickle.loads(pickle.dumps(next(mg.instances(log, PATH))))
    assert type(batch) is mg.InstanceBatch
    titles = [*"abc", "instance weight", "time 1", "time 2", "row 1", "row 2"]
    assert batch.to_frame().columns == titles
    assert set(batch.weights) == {1}
    assert not batch.motif.induced


def test_z_of_a_census(log):
    assert mg.temporal_census(log, 15).z is None
    census = mg.temporal_census(log, 15, null_samples=5)
    np.testing.assert_array_equal(census.z, census.z_scores)
    assert census.to_frame().columns[4:] == ["null_mean", "z_score", "z", "ratio", "p", "q"]
    np.testing.assert_array_equal(census.to_frame()["z"].to_numpy(), census.z_scores)


def test_z_of_a_comparison():
    figure = mg.NullFigure(2, "overall", 0.5, 0.2, 0.1, 0.3, z_score=3.0)
    assert figure.z == 3
    frame = mg.NullComparison("configuration", 3, (figure,)).to_frame()
    assert frame.columns[-2:] == ["z_score", "z"]
    assert frame["z"].to_list() == [3]
