"""A hazard whose parameters are probability distributions."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_integer, check_number
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Immutable
from quakerisk.base.table import Table
from quakerisk.sources.catalog import Catalog, check_room_for_events, event_generator
from quakerisk.sources.earthquakes import earthquake_columns
from quakerisk.sources.ruptures import DIP_LIMITS, MAG_LIMITS, MAX_DEPTH_KM, RAKE_LIMITS, STRIKE_LIMITS

_EARTHQUAKE_LIMITS: dict[str, tuple[float, float]] = {
    "mag": MAG_LIMITS,
    "lon": (-180, 180),
    "lat": (-90, 90),
    "depth_km": (0, MAX_DEPTH_KM),
    "dip": DIP_LIMITS,
    "rake": RAKE_LIMITS,
    "strike": STRIKE_LIMITS,
}
# A new hazard is tried out: with enough earthquakes to find a tail that reaches impossible ones, or else a few events.
_TRIAL_EARTHQUAKES = 100_000
_TRIAL_EVENTS = 16
_REMEDY = "Give a continuous SciPy distribution with its parameters, as stats.beta(2, 5), or a constant"


@dataclass(frozen=True, eq=False)
class _RandomParameters:
    """One parameter or several, with their distribution. Their values have a column for each name."""

    names: tuple[Any, ...]
    distribution: Any

    def ln_density(self, values: Floats) -> Floats:
        return np.asarray(self.distribution.logpdf(values if len(self.names) > 1 else values[:, 0]))

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        field = ", ".join(map(str, self.names))
        try:
            # SciPy has two interfaces for distributions.
            if hasattr(self.distribution, "rvs"):
                drawn = self.distribution.rvs(size=size, random_state=rng)
            else:
                drawn = self.distribution.sample(size, rng=rng)
            values = np.asarray(drawn, dtype=float).reshape(size, len(self.names))
            has_density = np.isfinite(self.ln_density(values)).any()
        except (AttributeError, TypeError, ValueError) as error:
            message = f"it is no distribution of {len(self.names)} continuous variables ({error})"
            raise refuse(field, message, _REMEDY) from error
        if not has_density:
            raise refuse(field, "its density is not finite", _REMEDY)
        return values


class ParametricHazard(Immutable):
    """Events whose parameters come from probability distributions, as in Rosero-Velásquez and Straub (2022).

    `select_scenarios` takes one in place of a catalog, and is then not confined to the events of one sample.

    Parameters
    ----------
    parameters : dict
        For each name a continuous SciPy distribution or a constant, and for a tuple of names a multivariate
        distribution. The entries are independent. With `mag`, `lon`, `lat`, `depth_km` and a `tectonic_region` the
        events are earthquakes, which any loss model takes; they are points unless `strike` and `dip` are given too.
    rate : float
        The number of events a year.

    Attributes
    ----------
    rate : float
        The number of events a year.

    Examples
    --------
    >>> from scipy import stats
    >>> hazard = qr.ParametricHazard({"height_m": stats.gamma(2), "hours": stats.uniform(1, 11)}, rate=0.5)
    >>> hazard.sample(1000, seed=1)
    Catalog(1,000 events, 0.5 a year, height_m, hours)
    """

    def __init__(self, parameters: Mapping[Any, Any], rate: float) -> None:
        if not isinstance(parameters, Mapping):
            raise refuse("parameters", f"a {type(parameters).__name__} is not allowed", "Give a dict of distributions")
        self.rate = check_number("rate", rate, 0, above=True)
        by_names = {key if isinstance(key, tuple) else (key,): given for key, given in parameters.items()}
        self._names = [name for names in by_names for name in names]
        self._constants: dict[Any, object] = {}
        self._random: list[_RandomParameters] = []
        for names, given in by_names.items():
            if isinstance(given, str | numbers.Real):
                self._constants.update(dict.fromkeys(names, given))
            else:
                self._random.append(_RandomParameters(names, given))
        self._random_names = [name for group in self._random for name in group.names]
        if not self._random or len(set(self._names)) < len(self._names):
            raise refuse("parameters", "none is random, or one is named twice", "Give each name one distribution")
        self._are_earthquakes = "tectonic_region" in self._names
        self.sample(_TRIAL_EARTHQUAKES if self._are_earthquakes else _TRIAL_EVENTS, seed=0)

    @staticmethod
    def of(catalog: Catalog) -> "ParametricHazard":
        """The hazard behind a catalog that `is_parametric`.

        :meta private:
        """
        assert isinstance(catalog.parametric_hazard, ParametricHazard)
        return catalog.parametric_hazard

    def __repr__(self) -> str:
        return f"ParametricHazard({', '.join(map(str, self._names))}; {self.rate:.4g} a year)"

    def sample(self, size: int, *, seed: int) -> Catalog:
        """Draw a catalog of equally likely events.

        Parameters
        ----------
        size : int
            The number of events.
        seed : int
            The same seed gives the same catalog.

        Returns
        -------
        Catalog
            Each event has the annual rate `rate` / `size`, and the joint density of its parameters.
        """
        size = check_integer("size", size, 1)
        check_room_for_events("size", size)
        rng = event_generator(seed)
        points = np.hstack([group.draw(size, rng) for group in self._random])
        if self._are_earthquakes:
            self._check_limits(points)
        return self.catalog_at(points, np.full(size, self.rate / size))

    def _check_limits(self, points: Floats) -> None:
        for name, values in zip(self._random_names, points.T, strict=True):
            low, high = _EARTHQUAKE_LIMITS.get(name, (-np.inf, np.inf))
            if not low <= values.min() <= values.max() <= high:
                message = f"its distribution reaches beyond {low:g} to {high:g}"
                raise refuse(name, message, "Bound it, as truncnorm does")

    def density(self, points: Floats) -> Floats:
        """The joint density at points, which have a column for each random parameter. Impossible earthquakes have none.

        :meta private:
        """
        group_ends = np.cumsum([len(group.names) for group in self._random])
        by_group = np.split(points, group_ends[:-1], axis=1)
        ln_density = np.zeros(len(points))
        with np.errstate(all="ignore"):
            for group, values in zip(self._random, by_group, strict=True):
                ln_density += group.ln_density(values)
        for name, values in zip(self._random_names, points.T, strict=True):
            if self._are_earthquakes and name in _EARTHQUAKE_LIMITS:
                low, high = _EARTHQUAKE_LIMITS[name]
                ln_density[(values < low) | (values > high)] = -np.inf
        # A pole at the edge of a support has no probability.
        return np.exp(np.where(np.isfinite(ln_density), ln_density, -np.inf))

    def points_of(self, catalog: Catalog) -> Floats:
        """The events of one of its catalogs as points, with a column for each random parameter.

        :meta private:
        """
        return catalog.events[self._random_names].to_numpy(dtype=float)

    def catalog_at(self, points: Floats, rates: Floats, first_id: int = 0) -> Catalog:
        """The events at these points, with these annual rates.

        :meta private:
        """
        random_columns = dict(zip(self._random_names, points.T, strict=True))
        events = pd.DataFrame(random_columns | self._constants)[self._names]
        if self._are_earthquakes:
            ruptures = earthquake_columns(Table(events, "parameters"), rupture=None).table
            other_parameters = events.drop(columns=ruptures.columns, errors="ignore")
            events = pd.concat([ruptures, other_parameters], axis=1)
        return Catalog.from_checked_columns(
            events,
            rates,
            self.density(points),
            names=[name for name in self._names if name != "tectonic_region"],
            free=self._random_names,
            are_earthquakes=self._are_earthquakes,
            ids=first_id + np.arange(len(rates)),
            hazard=self,
        )
