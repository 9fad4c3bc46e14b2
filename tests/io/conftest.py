"""Whenever a test here makes a reader refuse, each option that the refusal suggests is tried."""

import functools
import warnings

import pytest

import motifgraph as mg
from tests.io.hints import suggested

#: A file with several faults is refused for one at a time.
MOST_FAULTS = 3
#: These tests spoil files at random, so that there may be no graph left for a hint to reach.
RANDOM_DAMAGE = (
    "test_damaged_text_gives_a_graph_or_our_error",
    "test_cut_and_mangled_input_gives_a_graph_or_our_error",
    "test_the_fast_readers_agree_with_the_plain_one",
)


def paste_hints(read, given, options, refusal, faults=1):
    """Fail unless every hint gives a graph, at once or after the hints for another fault."""
    for hint in suggested(refusal):
        try:
            with warnings.catch_warnings(action="ignore"):
                graph = read(given, **options | hint)
        except mg.InputError as again:
            further = suggested(again)
            if faults == MOST_FAULTS or not further or hint in further:
                pytest.fail(f"{hint} was suggested by: {refusal}\nIt gives: {again}")
            paste_hints(read, given, options | hint, again, faults + 1)
        else:
            assert len(graph.nodes) > 1, (hint, str(refusal))


def pasting(read):
    @functools.wraps(read)
    def checked(given, **options):
        try:
            return read(given, **options)
        except mg.InputError as refusal:
            paste_hints(read, given, options, refusal)
            raise

    return checked


@pytest.fixture(autouse=True)
def every_hint_is_pasted(monkeypatch, request):
    if request.function.__name__ in RANDOM_DAMAGE:
        return
    for name in ("read_graph", "read_events", "as_graph"):
        monkeypatch.setattr(mg, name, pasting(getattr(mg, name)))
