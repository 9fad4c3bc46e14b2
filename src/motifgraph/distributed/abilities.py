"""What a cluster can do, and with which code. `Backend` asks here; what is absent is refused."""

from collections.abc import Callable, Iterable
from typing import Any, NoReturn

from motifgraph.motifs.motif import shape_of
from motifgraph.motifs.sums import MotifSum
from motifgraph.runtime.deferred import deferred
from motifgraph.runtime.errors import InputError

_COMMANDS = ("info", "count", "matrix", "cluster", "temporal")
_NEED_W = ("motif_adjacency", "write_adjacency", "bisect", "spectral_clusters", "tectonic")
#: Each task, and the options that it takes there among those that the backend is told of.
TASKS: dict[str, tuple[str, ...]] = {
    "read_graph": ("colors",),
    "read_events": ("slices",),
    **dict.fromkeys((*_NEED_W, "count_motifs", "motif_degrees", "census", "temporal_census"), ()),
    **dict.fromkeys((f"The command {name}" for name in _COMMANDS), ()),
}
#: For a function or class of the other layers, by its name: the one here with the same interface.
_STAND_INS = {
    "read_edges": "edges.read_edges",
    "read_log": "events.read_slices",
    "Job": "triples.ClusterJob",
    "check_matrix_path": "writing.check_matrix_path",
    "count_all": "slices.count_all",
}


def stand_in(own: Callable[..., object]) -> Any:
    """Return what takes the place of a function or class on a cluster."""
    return deferred(f"distributed.{_STAND_INS[own.__name__]}")


def check(
    task: str, motifs: Iterable[MotifSum] = (), weighting: str = "count", **options: object
) -> None:
    """Of motifs, only the triangles run there; and if no W is needed, plain counts of wedges."""
    if task not in TASKS:
        refuse(task)
    for option, value in options.items():
        # By identity, since 0 is a value that was asked for, and equals False.
        if value is not None and value is not False and option not in TASKS[task]:
            refuse(f"The option {option}")
    for term in (term for motif in motifs for term in motif.terms):
        shape = shape_of(term.motif)
        if term.timing is not None:
            refuse("A temporal motif")
        if shape.size != 3 or shape.constrained:
            refuse(f"The motif {term.motif}")
        is_triangle = len(shape.edges) == 3 and len(shape.anchors) == 3
        if not is_triangle and task in _NEED_W:
            refuse(f"W for {term.motif}")
        if not is_triangle and weighting != "count":
            refuse(f"Weighting {term.motif}")


def refuse(what: str) -> NoReturn:
    """Raise the error that says what does run on a cluster."""
    raise InputError(
        f"{what} does not run on a Dask cluster. These do: for the triangle motifs (M1 to M7, "
        "triangle, cycle, ffl, and their sums and weightings) W, counts, bisect, "
        "spectral_clusters and tectonic, without refine or fill; unweighted counts of the wedges "
        "(M8 to M13); and the temporal census, without null_samples, null_model, every or a "
        "span of time. The commands are "
        f"{', '.join(_COMMANDS[:-1])} and {_COMMANDS[-1]}."
    )


class HeldByWorkers:
    """A store of pairs or events. Code that needs its arrays cannot run on a part by mistake."""

    def arrays(self) -> NoReturn:
        refuse("This")

    def __reduce__(self) -> NoReturn:
        refuse("Pickling")
