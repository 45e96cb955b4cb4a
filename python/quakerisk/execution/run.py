"""Threads, instruction set, cluster and progress: how work runs, which does not change its result."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import NDArray

from quakerisk import _core
from quakerisk.execution.processor import default_threads, instruction_set, thread_count
from quakerisk.execution.work import AnyPart, Executor, Work

if TYPE_CHECKING:
    from distributed import Client

# A Dask client, or its scheduler's address.
ClientLike: TypeAlias = "Client | str | None"

# A caller's `progress(stage, done, total)`, where `total` is None if it is not known. It is called with done=0 as each
# stage begins and then whenever `done` grows, always on the caller's thread. An exception from it stops the work.
Progress: TypeAlias = Callable[[str, int, int | None], object]

# Takes the amount of a stage that is done so far.
Advance: TypeAlias = Callable[[int], None]

# A stage that ends sooner than this shows no bar, which would only flicker.
_BAR_DELAY_S = 0.5


@dataclass(frozen=True)
class Run:
    """The settings under which all the work of one public call runs.

    `report_to` is True for a bar on standard error, False for silence, or a callback.
    """

    threads: int
    report_to: bool | Progress = False
    executor: Executor = field(default_factory=Executor)

    @classmethod
    def of(cls, threads: int | None, report_to: bool | Progress = False) -> "Run":
        """A run in this process, where `threads` may be None for the default."""
        return cls(thread_count(threads), report_to)

    def native(self, on_progress: Callable[[float], None] | None = None) -> _core.Run:
        """The same settings for the core, which tells `on_progress` the fraction of a call that is done."""
        return _core.Run(self.threads, instruction_set(), on_progress)

    def results(
        self, work: Work[AnyPart], parts: Iterable[AnyPart], advance: Advance | None = None, *, by_draw: bool = False
    ) -> Iterator[tuple[AnyPart, NDArray[Any]]]:
        """Give each part with its result, in order. `advance` gets the number of draws that are done.

        All long work goes through here, so that it can be spread over a cluster and resumed from a checkpoint. See
        `Executor.results` for `by_draw`.
        """
        report = advance or _ignore
        finished_draws = 0
        current_part_size = 0

        def parts_noting_size() -> Iterator[AnyPart]:
            nonlocal current_part_size
            for part in parts:
                current_part_size = len(part)
                yield part

        def report_within_part(fraction_done: float) -> None:
            report(finished_draws + int(fraction_done * current_part_size))

        native = self.native(report_within_part)
        for part, result in self.executor.results(work, parts_noting_size(), by_draw, native):
            finished_draws += len(part)
            report(finished_draws)
            yield part, result

    def progress(self, stage: str, total: int | None, unit: str) -> AbstractContextManager[Advance]:
        """Begin a stage of the work. The context gives a function that takes the amount done so far."""
        if callable(self.report_to):
            return _reporting_to_callback(self.report_to, stage, total)
        if self.report_to:
            return _showing_bar(stage, total, unit)
        return nullcontext(_ignore)


def _ignore(done: int) -> None:
    pass


@contextmanager
def _reporting_to_callback(callback: Progress, stage: str, total: int | None) -> Iterator[Advance]:
    reported = 0

    def advance(done: int) -> None:
        nonlocal reported
        # A part may take several calls of the core, each of which counts from the part's start.
        if done > reported:
            reported = int(done)
            callback(stage, reported, total)

    callback(stage, 0, total)
    yield advance


@contextmanager
def _showing_bar(stage: str, total: int | None, unit: str) -> Iterator[Advance]:
    from tqdm import tqdm

    with tqdm(desc=stage, total=total, unit=f" {unit}", unit_scale=True, delay=_BAR_DELAY_S, leave=False) as bar:

        def advance(done: int) -> None:
            bar.update(done - bar.n)

        yield advance


@contextmanager
def running(threads: int | None, progress: bool | Progress = False, client: ClientLike = None) -> Iterator[Run]:
    """Make a `Run` from the arguments of a public function. At the end, a cluster forgets what it was sent."""
    run = Run.of(threads, progress)
    with ExitStack() as stack:
        # For work that takes no `threads` argument, such as building a model.
        token = default_threads.set(run.threads)
        stack.callback(default_threads.reset, token)
        if client is not None:
            from quakerisk.execution.cluster import on_cluster

            cluster = stack.enter_context(on_cluster(client))
            run = replace(run, executor=cluster)
        yield run
