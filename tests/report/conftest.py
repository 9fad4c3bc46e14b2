import pytest

from motifgraph.io.read_graph import as_graph
from motifgraph.report import log, study
from motifgraph.report.findings import findings_of


@pytest.fixture
def few_samples(monkeypatch):
    """Just enough random graphs and logs for a finding."""
    monkeypatch.setattr(study, "_MANY_SAMPLES", 100)
    monkeypatch.setattr(log, "_SAMPLES", 100)
    monkeypatch.setattr(log, "_DECISIVE_SAMPLES", 100)


def studied(graph, events=None, *, motif=None, null_samples=2, delta=None):
    choices = study.Choices(
        motif, None, delta, "strict", null_samples, None, "count", 0, None, False
    )
    return study.study(as_graph(graph), events, choices)


def told(graph, events=None, **options):
    return " ".join(findings_of(studied(graph, events, **options)).story)
