"""What `instances` can give beside the nodes' names: the edges' weights and the nodes' columns."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from motifgraph.graph.access import log_of, node_columns, pairs_of
from motifgraph.graph.events import EventLog, Events
from motifgraph.graph.export import node_frame
from motifgraph.graph.graph import Graph
from motifgraph.motifs.motif import Motif, shape_of
from motifgraph.motifs.shape import ANY, BOTH, IN, OUT
from motifgraph.runtime.arrays import Array, Floats, frozen
from motifgraph.runtime.errors import InputError, did_you_mean, listed


class InstanceColumns:
    """Checks what is asked for once, and then looks it up for each batch.

    The methods take rows of node ids, in which a temporal motif's event numbers follow.
    """

    def __init__(
        self,
        graph: Graph,
        events: Events | None,
        edge_weights: bool,
        titles: str | Iterable[str] | None,
    ) -> None:
        self._pairs = pairs_of(graph)
        self._event_weights = None if events is None else log_of(events).weights
        self._wants_weights = edge_weights
        weighted = graph.weighted if events is None else self._event_weights is not None
        if edge_weights and not weighted:
            raise InputError(
                "edge_weights (--edge-weights) needs weights, and there are none. "
                "Name the column that holds them with weight= (--weight)."
            )
        if edge_weights and events is None:
            self._pair_keys = self._key(*self._pairs.ends())

        self._cells: dict[str, Array] = {}
        #: The polars type of each whole column. One batch's values would not always tell it.
        self.dtypes: dict[str, Any] = {}
        for title in _checked_titles(graph, titles):
            typed = node_frame(graph.nodes, {"cells": node_columns(graph)[title]})["cells"]
            self._cells[title] = np.fromiter(typed.to_list(), object, len(typed))
            self.dtypes[title] = typed.dtype

    def node_values(self, motif: Motif, rows: Array) -> dict[str, Array]:
        """Return [instance, node of the motif] for each column."""
        ids = rows[:, : motif.size]
        return {title: frozen(cells[ids]) for title, cells in self._cells.items()}

    def edge_weights(self, motif: Motif, rows: Array) -> dict[str, Floats]:
        """Return the weights of each of the motif's edges or events, under its title."""
        if self._event_weights is not None:
            return by_event("weight", frozen(self._event_weights[rows[:, motif.size :]]))
        if not self._wants_weights:
            return {}

        found = {}
        for i, j, relation in shape_of(motif).edges:
            one = motif.nodes[i]
            other = motif.nodes[j]
            pair = np.searchsorted(self._pair_keys, self._key(rows[:, i], rows[:, j]))
            # A pair's first weight is that of the arc from its smaller id.
            direction = (rows[:, i] > rows[:, j]).astype(np.intp)
            forth = self._pairs.weights[pair, direction]
            back = self._pairs.weights[pair, 1 - direction]
            if relation == ANY:
                mutual = (self._pairs.links[pair] & BOTH) == BOTH
                found[f"({one}--{other}).weight"] = (forth + back) / np.where(mutual, 2, 1)
            if relation & OUT:
                found[f"({one}->{other}).weight"] = forth
            if relation & IN:
                found[f"({other}->{one}).weight"] = back
        return {title: frozen(weights) for title, weights in found.items()}

    def _key(self, ones: Array, others: Array) -> Array:
        """Number pairs of nodes so that the graph's own are in ascending order."""
        smaller = np.minimum(ones, others).astype(np.int64)
        keys: Array = smaller * self._pairs.size + np.maximum(ones, others)
        return keys


def by_event(title: str, values: Array | None) -> dict[str, Array]:
    """Return the columns of [instance, event] under titles such as `time 1`, or none for None."""
    if values is None:
        return {}
    return {f"{title} {i}": column for i, column in enumerate(values.T, 1)}


def input_rows(log: EventLog, events: Array) -> Array | None:
    """Return the rows of the input that held these events, if the log knows them."""
    return None if log.rows is None else frozen(log.rows[events].astype(np.int64))


def _checked_titles(graph: Graph, titles: str | Iterable[str] | None) -> list[str]:
    if titles is None:
        return []
    several = isinstance(titles, Iterable) and not isinstance(titles, str)
    given: list[Any] = list(titles) if several else [titles]
    columns = node_columns(graph)
    for title in given:
        if not isinstance(title, str):
            raise InputError(f"node_columns takes titles of the node table, not {title!r}.")
        if title not in columns:
            advice = "Give a node table with nodes= (--nodes)."
            if columns:
                advice = f"They have {listed(columns, 30)}."
            raise InputError(
                f"The nodes have no column {title!r}.{did_you_mean(title, columns)} {advice}"
            )
    return given
