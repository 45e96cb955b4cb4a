"""A task on a worker of a cluster."""

from typing import Any

from numpy.typing import NDArray

from quakerisk import __version__, _core
from quakerisk.base.errors import refuse
from quakerisk.execution.parcels import unpack
from quakerisk.execution.processor import instruction_set


def compute(client_setup: tuple[str, str], packed_work: bytes, packed_part: bytes) -> NDArray[Any]:
    """`client_setup` is the client's version and instruction set. A task takes one of the worker's threads."""
    client_version, client_instruction_set = client_setup
    if client_version != __version__:
        message = f"a worker has quakerisk {__version__}, and this machine {client_version}"
        raise refuse("scheduler", message, "Install the same on all")
    run = _core.Run(1, _matching_instruction_set(client_instruction_set), None)
    work = unpack(packed_work)
    result: NDArray[Any] = work(unpack(packed_part), run)
    return result


def _matching_instruction_set(client_instruction_set: str) -> str:
    """One that gives the client's bits. All but the baseline have fused multiply-add, and so round alike."""
    if client_instruction_set == "baseline":
        return "baseline"
    best_here = instruction_set()
    if best_here == "baseline":
        message = "a worker lacks AVX2, so its results would differ by rounding"
        raise refuse("scheduler", message, "Remove it, or set QUAKERISK_INSTRUCTION_SET=baseline on this machine")
    return best_here
