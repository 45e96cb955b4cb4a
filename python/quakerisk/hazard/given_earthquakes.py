"""The ground-motion fields of given earthquakes."""

from collections.abc import Iterator, Sequence
from warnings import warn

import numpy as np

from quakerisk.base.arrays import Singles
from quakerisk.base.checks import check_integer, check_seed
from quakerisk.base.table import TableLike
from quakerisk.execution.run import Run, running
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.imt import parse_imts
from quakerisk.hazard.sites import Sites
from quakerisk.sources.catalog import Catalog, as_earthquakes
from quakerisk.sources.draws import Draws


def earthquake_draws(events: Catalog | TableLike, n: int, seed: int) -> Draws:
    return Draws.of_all(as_earthquakes(events), check_seed(seed), check_integer("n", n, 1, 2**31))


def warn_once_each(warnings: Sequence[str]) -> None:
    for text in dict.fromkeys(warnings):
        warn(text, RuntimeWarning, stacklevel=3)


def fields_in_blocks(field: GmfSampler, draws: Draws, run: Run) -> Iterator[tuple[Draws, Singles]]:
    """Intensities by draw and the field's own sites and measures, in bounded memory."""
    size = max(2**22 // (len(field.lon) * len(field.periods_s)), 64)
    for part in draws.blocks(size):
        yield part, np.exp(field.sample(part, run.native()))


def sample_fields(
    events: Catalog | TableLike,
    sites: TableLike,
    ground_motion: GroundMotion,
    imts: str | Sequence[str],
    *,
    seed: int,
    n: int = 1,
    threads: int | None = None,
) -> Singles:
    """`n` fields of each earthquake, with shape (events, n, sites, imts), in g or for PGV in cm/s.

    `events` is a catalog, a table of earthquakes, or a dict for one. Sites out of range get 0. With the same sites
    and measures, the first field is the one behind the loss that `simulate` draws. Warnings are RuntimeWarnings.
    """
    draws, asked = earthquake_draws(events, n, seed), parse_imts(imts)
    with running(threads) as run:
        field = GmfSampler(ground_motion, Sites.read(sites, "sites"), asked)
        warn_once_each([*draws.catalog.warnings, *field.check(draws.catalog)])
    drawn = field.sample(draws, run.native(), asked)
    return np.exp(drawn, out=drawn).reshape(len(draws.catalog), -1, *drawn.shape[1:])
