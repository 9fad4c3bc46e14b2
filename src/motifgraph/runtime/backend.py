"""The backend: the one place outside `distributed` that knows whether a call goes to a cluster.

A public function has the backend check its task once, and pick the implementation. The code that
follows then works on whatever it is handed. `distributed/abilities.py` declares what runs on a
cluster. Whatever is not declared is refused, so a new method need not think of Dask.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Self, TypeAlias, TypeVar, cast

from motifgraph.runtime.deferred import deferred
from motifgraph.runtime.errors import InputError

#: A `distributed.Client`, or None to work in this process.
Client: TypeAlias = Any
Implementation = TypeVar("Implementation", bound=Callable[..., object])
T = TypeVar("T")


class RemoteData:
    """Marks a graph or a log that a cluster holds."""


@dataclass(frozen=True)
class Backend:
    """Where one call runs: in this process or on a cluster.

    `data` is the call's first argument. An address will do for a `client` that is yet to come.
    """

    data: object = None
    client: Client = None

    @property
    def _on_cluster(self) -> bool:
        return self.client is not None or isinstance(self.data, RemoteData)

    def check(self, task: str, **asked: Any) -> Self:
        """Refuse, before any work, a task or an option of it that cannot run where it would."""
        if self._on_cluster:
            deferred("distributed.abilities.check")(task, **asked)
            return self
        for option in ("colors", "slices"):
            if asked.get(option) is not None:
                raise InputError(f"{option} (--{option}) needs a cluster: client= (--scheduler).")
        return self

    def allows(self, task: str) -> bool:
        """Whether a task can run where the data lies."""
        return not self._on_cluster or task in deferred("distributed.abilities.TASKS")

    def pick(self, own: Implementation) -> Implementation:
        """Return a function or class of ours, or what stands in for it on a cluster."""
        return deferred("distributed.abilities.stand_in")(own) if self._on_cluster else own

    def loaded(self, read: Callable[..., T], convert: Callable[[Any], T], progress: bool) -> T:
        """Return the data: read by the client's workers if they are yet to, or else converted."""
        if self.client is None or isinstance(self.data, RemoteData):
            return convert(self.data)
        return read(self.data, client=self.client, progress=progress)


def connected(address: str, local_workers: int) -> AbstractContextManager[Client]:
    """Open a client for the option `--scheduler`."""
    return cast(
        AbstractContextManager[Client],
        deferred("distributed.workers.connected")(address, local_workers),
    )
