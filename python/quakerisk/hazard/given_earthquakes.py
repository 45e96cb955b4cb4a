"""The ground-motion fields (GMFs) of given earthquakes."""

from collections.abc import Iterator, Sequence
from warnings import warn

import numpy as np

from quakerisk.base.arrays import Singles
from quakerisk.base.checks import check_integer, check_seed
from quakerisk.base.table import TableLike
from quakerisk.execution.run import Run, running
from quakerisk.hazard.gmf import GMFS_PER_TILE, GmfSampler
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.imt import parse_imts
from quakerisk.hazard.sites import Sites
from quakerisk.sources.catalog import Catalog, as_earthquakes
from quakerisk.sources.draws import Draws

_MOST_SAMPLES = 2**31
# In single precision, 16 MiB.
_INTENSITIES_PER_BLOCK = 2**22


def earthquake_draws(events: Catalog | TableLike, n: int, seed: int) -> Draws:
    """`n` draws of each earthquake, from a public function's arguments."""
    return Draws.of_all(as_earthquakes(events), check_seed(seed), check_integer("n", n, 1, _MOST_SAMPLES))


def warn_once_each(warnings: Sequence[str]) -> None:
    """For a public function whose result is a bare array. The warnings point at its caller."""
    for text in dict.fromkeys(warnings):
        warn(text, RuntimeWarning, stacklevel=3)


def gmfs_in_blocks(sampler: GmfSampler, draws: Draws, run: Run) -> Iterator[tuple[Draws, Singles]]:
    """Intensities by draw and by the sampler's own sites and IMTs, in bounded memory."""
    intensities_per_gmf = len(sampler.lon) * len(sampler.imts)
    block_size = max(_INTENSITIES_PER_BLOCK // intensities_per_gmf, GMFS_PER_TILE)
    for block in draws.blocks(block_size):
        yield block, np.exp(sampler.sample(block, run.native()))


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
    """Sample correlated ground-motion fields (GMFs) of given earthquakes.

    With the same sites, IMTs and seed, an earthquake's first field is the one behind the loss that `simulate` draws.
    Warnings are RuntimeWarnings.

    Parameters
    ----------
    events : Catalog, DataFrame or dict
        The earthquakes, with `mag`, `lon`, `lat`, `depth_km` and `tectonic_region`. A dict of single values is one.
    sites : DataFrame or dict of columns
        `lon` and `lat` in degrees, and optionally site parameters such as `vs30` in m/s.
    ground_motion : GroundMotion
        The ground-motion models and their correlation.
    imts : str or list of str
        The intensity measure types, such as "PGA" or "SA(0.3)".
    seed : int
        The same seed gives the same fields.
    n : int, default 1
        How many fields to sample of each earthquake.
    threads : int, optional
        By default, all that are available. The result does not depend on it.

    Returns
    -------
    numpy.ndarray
        In g or for PGV in cm/s, in single precision, with shape (events, n, sites, imts). A site that is out of range
        gets 0.

    Examples
    --------
    >>> earthquake = {"mag": 8.0, "lon": -71.8, "lat": -33.0, "depth_km": 30, "tectonic_region": "interface"}
    >>> rupture = earthquake | {"strike": 0, "dip": 20}
    >>> sites = {"lon": [-71.6, -71.5, -70.7], "lat": [-33.0, -33.0, -33.4]}
    >>> qr.sample_fields(rupture, sites, ground_motion, ["PGA", "SA(1.0)"], n=100, seed=1).shape
    (1, 100, 3, 2)
    """
    draws = earthquake_draws(events, n, seed)
    wanted_imts = parse_imts(imts)
    with running(threads) as run:
        sampler = GmfSampler(ground_motion, Sites.read(sites, "sites"), wanted_imts)
        warn_once_each([*draws.catalog.warnings, *sampler.check(draws.catalog)])
    ln_intensities = sampler.sample(draws, run.native(), wanted_imts)
    intensities = np.exp(ln_intensities, out=ln_intensities)
    return intensities.reshape(len(draws.catalog), -1, *intensities.shape[1:])
