"""Threads, instruction set, cluster and progress: how work runs, which does not change its result."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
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
Advance = Callable[[int], None]


@dataclass(frozen=True)
class Run:
    threads: int
    show_progress: bool = False
    executor: Executor = field(default_factory=Executor)

    @classmethod
    def of(cls, threads: int | None, show_progress: bool = False) -> "Run":
        return cls(thread_count(threads), show_progress)

    def native(self, on_progress: Callable[[float], None] | None = None) -> _core.Run:
        return _core.Run(self.threads, instruction_set(), on_progress)

    def results(
        self, work: Work[AnyPart], parts: Iterable[AnyPart], advance: Advance | None = None, *, by_draw: bool = False
    ) -> Iterator[tuple[AnyPart, NDArray[Any]]]:
        """All long work goes through here, so that it can be spread and resumed. `advance` gets the draws done."""
        done, size, tell = 0, 0, advance or (lambda done: None)

        def noted() -> Iterator[AnyPart]:
            nonlocal size
            for part in parts:
                size = len(part)
                yield part

        native = self.native(lambda fraction: tell(done + int(fraction * size)))
        for part, result in self.executor.results(work, noted(), by_draw, native):
            tell(done := done + len(part))
            yield part, result

    @contextmanager
    def progress(self, label: str, total: int | None, unit: str) -> Iterator[Advance]:
        """Gives a function that takes the amount done so far. The bar appears only if the work is long."""
        if not self.show_progress:
            yield lambda done: None
            return
        from tqdm import tqdm

        with tqdm(desc=label, total=total, unit=f" {unit}", unit_scale=True, delay=0.5, leave=False) as bar:

            def advance(done: int) -> None:
                bar.update(done - bar.n)

            yield advance


@contextmanager
def running(threads: int | None, progress: bool = False, client: ClientLike = None) -> Iterator[Run]:
    """From the arguments of a public function. At the end, a cluster forgets what it was sent."""
    run = Run.of(threads, progress)
    with ExitStack() as stack:
        # For work that takes no `threads` argument, such as building a model.
        stack.callback(default_threads.reset, default_threads.set(run.threads))
        if client is not None:
            from quakerisk.execution.cluster import on_cluster

            run = replace(run, executor=stack.enter_context(on_cluster(client)))
        yield run
