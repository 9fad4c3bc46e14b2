"""What the other layers know of data that lies on a Dask cluster. `distributed` implements it.

The arrays of such a graph or log are absent, and asking for one raises the refusal. So code that
was not written for a cluster cannot run on a part of the data by mistake.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn, Self

from motifgraph.graph.events import Events
from motifgraph.graph.pairs import Pairs
from motifgraph.runtime.arrays import Array, Floats, Ints
from motifgraph.runtime.errors import not_on_a_cluster
from motifgraph.runtime.runner import Runner


class _Elsewhere:
    def __getattr__(self, name: str) -> NoReturn:
        if name in getattr(type(self), "__dataclass_fields__", ()):
            raise not_on_a_cluster("This")
        raise AttributeError(name)

    def __reduce__(self) -> NoReturn:
        raise not_on_a_cluster("Pickling")


class RemoteWeights(ABC):
    """A symmetric weighted graph W in blocks of rows. Compare `WeightedGraph`."""

    degrees: Floats
    tau: float

    @property
    def size(self) -> int:
        return len(self.degrees)

    @abstractmethod
    def regularised(self, share: float) -> Self: ...

    @abstractmethod
    def restricted(self, kept: Array) -> Self:
        """Return the rows and columns of any nodes, given as a boolean mask."""

    @abstractmethod
    def by_rows(self, function: Callable[..., Array], values: Array) -> Floats:
        """Join the results of function(matrix, ids of its rows, values) along their last axis."""

    @abstractmethod
    def united(self, function: Callable[..., Array], *values: Array) -> Array:
        """Merge the partitions that function(matrix, ids of its rows, *values) gives as roots."""

    @abstractmethod
    def preconditioner(self, seed: int) -> Callable[[Floats], Floats]:
        """Return a function that roughly solves L x = b, for each row b of its argument."""

    @abstractmethod
    def gathered(self) -> Any:
        """Return W as a scipy matrix, if it fits in this process."""

    @abstractmethod
    def extent(self) -> tuple[int, int | float]:
        """Return the number of entries, and the largest."""

    @abstractmethod
    def write_parts(self, folder: Path, nodes: Array) -> None:
        """Have the workers write W as Parquet files."""


class RemotePairs(Pairs, _Elsewhere, ABC):
    """Pairs of which only the sizes and the degrees are at hand."""

    @abstractmethod
    def engine(self, motif: Any, weighting: int, runner: Runner) -> Any:
        """Return the `Engine` for a Motif."""

    @abstractmethod
    def check_folder(self, folder: Path) -> None:
        """Find out whether the workers could write W there."""

    @abstractmethod
    def triads(self, runner: Runner) -> Any:
        """Return the `TriadSums` of the whole graph."""

    @abstractmethod
    def matrix(self, motif: Any, weighting: int, dtype: type, runner: Runner) -> RemoteWeights:
        """Return W for a MotifSum."""


class RemoteEvents(Events, _Elsewhere, ABC):
    """Events of which only the names and the totals are at hand."""

    @abstractmethod
    def _count_all(
        self, window: int, by_row: bool, per_node: bool, runner: Runner
    ) -> tuple[Ints, Ints]:
        """See `temporal.census.count_all`."""
