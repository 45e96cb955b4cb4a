"""Work on parts of a catalog, and who does it: this process, a cluster, or a checkpoint that knows the result."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol, Self, TypeVar

from numpy.typing import NDArray

from quakerisk import _core

# Draws in a block of a sum. It sets the order of the additions, so it must not follow the machine.
SUM_BLOCK = 16_384


class Part(Protocol):
    """Some draws of a catalog's events. `sources.draws.Draws` is the usual one."""

    def __len__(self) -> int: ...

    def __getitem__(self, part: slice, /) -> Self: ...

    def portable(self) -> Self:
        """The same, with no more of its catalog than it needs."""

    def digest(self) -> bytes:
        """Tells it from other parts of a job."""


AnyPart = TypeVar("AnyPart", bound=Part)
# It can be pickled, and its result depends on the part alone.
Work = Callable[[AnyPart, _core.Run], NDArray[Any]]


class Executor:
    """Does the work in this process. `Cluster` and `Checkpoint` are its subclasses."""

    def results(
        self, work: Work[AnyPart], parts: Iterable[AnyPart], by_draw: bool, run: _core.Run
    ) -> Iterator[tuple[AnyPart, NDArray[Any]]]:
        """Give each part with its result, in the order of the parts.

        `by_draw` promises that a result has one row for each draw, which the other draws do not change. A part may then
        be cut into smaller ones, and their results joined.
        """
        return ((part, work(part, run)) for part in parts)
