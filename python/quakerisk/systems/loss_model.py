"""The one interface behind curves, scenarios and comparisons: events go in, and losses come out."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from quakerisk import _core
from quakerisk.base.arrays import Floats, Keys, Singles, read_only
from quakerisk.base.checks import check_integer
from quakerisk.base.table import TableLike, as_table
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.imt import parse_imts
from quakerisk.hazard.sites import Sites
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws

# The core keeps 24 bits of a random number's counter for its stream.
_LAST_STREAM = 2**24 - 1


class ShakenSites:
    """The sites of a user's own system, in the user's order, with what samples their ground motion."""

    def __init__(self, sites: TableLike, ground_motion: GroundMotion, imts: str | Sequence[str]) -> None:
        table = as_table(sites, "sites")
        name_column = next(filter(table.has, ("id", "name")), None)
        names = table.text(name_column, unique=True) if name_column else None
        self.sites = Sites.read(table, "sites")
        self.imts = parse_imts(imts)
        self.gmf_sampler = GmfSampler(ground_motion, self.sites, self.imts)
        self.keys = _keys_by_place(self.sites) if names is None else _core.item_keys(names.tolist())


def _keys_by_place(sites: Sites) -> Keys:
    """Sites at one place shake alike but fail on their own, so each gets its turn at that place in its key."""
    places = pd.Series([f"{lon:.6f} {lat:.6f}" for lon, lat in zip(sites.lon, sites.lat, strict=True)])
    turns = places.groupby(places).cumcount()
    return _core.item_keys([f"{place} {turn}" for place, turn in zip(places, turns, strict=True)])


class EventBatch:
    """Some earthquakes, with their ground motion at a system's sites. `LossModel.losses` gets one.

    Every array and table has a row for each event, and ``len(batch)`` is their number. An earthquake may come several
    times, each time with other ground motion and other random numbers.

    Examples
    --------
    >>> class Strongest(qr.LossModel):
    ...     def losses(self, batch):
    ...         assert batch.gmf.shape == (len(batch), 2, 1)
    ...         return batch.gmf.max(axis=(1, 2))
    >>> sites = {"lon": [-71.6, -71.5], "lat": -33.0}
    >>> qr.simulate(catalog, Strongest(sites, ground_motion, "PGA", unit="g"), seed=1).losses.shape
    (2000,)
    """

    def __init__(self, draws: Draws, run: _core.Run, shaken_sites: ShakenSites) -> None:
        self.draws = draws
        self.run = run
        self._shaken_sites = shaken_sites

    def __len__(self) -> int:
        return len(self.draws)

    @cached_property
    def events(self) -> pd.DataFrame:
        """The earthquakes, with the columns of `Catalog.to_frame`, such as `mag`, `lon`, `lat` and `depth_km`."""
        return self.draws.catalog.frame_of(self.draws.rows)

    @cached_property
    def gmf(self) -> Singles:
        """The correlated ground-motion fields, with shape (events, sites, IMTs), in g or for PGV in cm/s.

        Sites and IMTs are in the order in which the model was given them. A site that is out of range gets 0.
        """
        shaken = self._shaken_sites
        ln_intensities = shaken.gmf_sampler.sample(self.draws, self.run, shaken.imts)
        return read_only(np.exp(ln_intensities))

    def uniforms(self, stream: int = 0) -> Floats:
        """Give an independent random number for each event and site, to sample damage with.

        Each depends only on the seed, the event, its sample number, the site and the stream. So results do not change
        with threads, workers or the order of rows, and alternatives under comparison share their random numbers.

        Parameters
        ----------
        stream : int, default 0
            Use another number for each thing that is sampled, such as 0 for damage and 1 for the time to repair it.

        Returns
        -------
        numpy.ndarray
            Uniform between 0 and 1, with shape (events, sites).
        """
        stream = check_integer("stream", stream, 0, _LAST_STREAM)
        draws = self.draws
        return _core.item_uniforms(draws.keys, draws.samples, draws.seed, self._shaken_sites.keys, stream)


class LossModel(ABC):
    """An exposed system. Subclass it, and write `losses`, to put a system of your own under our ground motion.

    It then goes wherever the built-in models go, which are its subclasses too: `simulate`, `select_scenarios`,
    `compare`, `sample_losses` and `simulate_logic_tree`, on one machine or on a cluster.

    Parameters
    ----------
    sites : DataFrame or dict of columns
        Where the system shakes: `lon` and `lat` in degrees, and optionally site parameters such as `vs30` in m/s. A
        site's random numbers follow its `id` or `name` if there is such a column, and else its place.
    ground_motion : GroundMotion
        The ground-motion models and their correlation.
    imts : str or list of str
        The intensity measure types that the losses depend on, such as "PGA" or "SA(0.3)".
    unit : str, default ""
        The unit of the losses.

    Attributes
    ----------
    unit : str
        The unit of the losses.
    lon, lat : numpy.ndarray
        The sites, in degrees. With them, the model can be passed as `near` to `SourceModel.sample`.

    Examples
    --------
    >>> class TrippedPumps(qr.LossModel):
    ...     def losses(self, batch):
    ...         pga_g = batch.gmf[:, :, 0]
    ...         return (pga_g > 0.2).sum(axis=1)
    >>> pumps = TrippedPumps({"lon": [-71.6, -71.5], "lat": -33.0}, ground_motion, "PGA", unit="pumps")
    >>> qr.simulate(catalog, pumps, seed=1).at_return_period(100)
    2.0
    """

    unit: str = ""
    lon: Floats
    lat: Floats

    def __init__(
        self, sites: TableLike, ground_motion: GroundMotion, imts: str | Sequence[str], *, unit: str = ""
    ) -> None:
        self.shaken_sites = ShakenSites(sites, ground_motion, imts)
        self.lon = self.shaken_sites.sites.lon
        self.lat = self.shaken_sites.sites.lat
        self.unit = unit or self.unit

    @abstractmethod
    def losses(self, batch: EventBatch) -> ArrayLike:
        """Give one loss for each event of a batch.

        An event's loss must depend on that event alone, and take its random numbers from `batch.uniforms`: the events
        are cut into batches in many ways. A cluster's worker may call it from several threads at once.

        Parameters
        ----------
        batch : EventBatch
            The earthquakes, their ground-motion fields and their random numbers.

        Returns
        -------
        array_like
            Finite numbers in the model's `unit`, with shape (events,).
        """

    def check(self, catalog: Catalog) -> list[str]:
        """Look at a catalog before any long work. Override it to refuse one, by an exception, or to warn of it.

        Parameters
        ----------
        catalog : Catalog
            The events that are about to be simulated.

        Returns
        -------
        list of str
            Warnings, which go into the result. By default there are none beyond those about the ground motion.
        """
        return []
