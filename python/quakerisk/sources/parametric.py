"""A hazard whose parameters are probability distributions."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_integer, check_number, check_seed
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Immutable
from quakerisk.base.table import Table
from quakerisk.sources.catalog import Catalog, check_room_for_events
from quakerisk.sources.earthquakes import earthquake_columns
from quakerisk.sources.ruptures import MAG_LIMITS, MAX_DEPTH_KM

_POSSIBLE = {
    "mag": MAG_LIMITS,
    "lon": (-180, 180),
    "lat": (-90, 90),
    "depth_km": (0, MAX_DEPTH_KM),
    "dip": (0, 90),
    "rake": (-180, 180),
    "strike": (-360, 360),
}
_REMEDY = "Give a continuous SciPy distribution with its parameters, as stats.beta(2, 5), or a constant"


def _draw(field: str, law: Any, size: int, columns: int, rng: np.random.Generator) -> Floats:
    try:
        drawn = law.rvs(size=size, random_state=rng) if hasattr(law, "rvs") else law.sample(size, rng=rng)
        values = np.asarray(drawn, dtype=float).reshape(size, columns)
        if np.isfinite(law.logpdf(values if columns > 1 else values[:, 0])).any():
            return values
    except (AttributeError, TypeError, ValueError) as error:
        raise refuse(field, f"it is no distribution of {columns} continuous variables ({error})", _REMEDY) from error
    raise refuse(field, "its density is not finite", _REMEDY)


class ParametricHazard(Immutable):
    """Events that come `rate` times a year, with parameters from SciPy distributions.

    `parameters` maps each name to a distribution or a constant, and a tuple of names to a multivariate
    distribution. The entries are independent. With `mag`, `lon`, `lat`, `depth_km` and a `tectonic_region` the
    events are earthquakes, which any loss model takes; they are points unless `strike` and `dip` are given too.
    """

    def __init__(self, parameters: Mapping[Any, Any], rate: float) -> None:
        if not isinstance(parameters, Mapping):
            raise refuse("parameters", f"a {type(parameters).__name__} is not allowed", "Give a dict of distributions")
        self.rate = check_number("rate", rate, 0, above=True)
        entries = {key if isinstance(key, tuple) else (key,): law for key, law in parameters.items()}
        self._laws = {names: law for names, law in entries.items() if not isinstance(law, str | numbers.Real)}
        self._constants = {name: law for names, law in entries.items() if names not in self._laws for name in names}
        self._names = [name for names in entries for name in names]
        self._random_names = [name for names in self._laws for name in names]
        if not self._laws or len(set(self._names)) < len(self._names):
            raise refuse("parameters", "none is random, or one is named twice", "Give each name one distribution")
        # Enough to find a tail that reaches impossible earthquakes.
        self.sample(100_000 if self._are_earthquakes else 16, seed=0)

    @property
    def _are_earthquakes(self) -> bool:
        return "tectonic_region" in self._names

    def __repr__(self) -> str:
        return f"ParametricHazard({', '.join(map(str, self._names))}; {self.rate:.4g} a year)"

    def sample(self, size: int, *, seed: int) -> Catalog:
        """Draw a catalog of equally likely events."""
        size = check_integer("size", size, 1)
        check_room_for_events("size", size)
        rng = np.random.Generator(np.random.Philox(check_seed(seed)))
        parts = [_draw(", ".join(map(str, names)), law, size, len(names), rng) for names, law in self._laws.items()]
        for name, values in zip(self._random_names, np.hstack(parts).T, strict=True):
            low, high = _POSSIBLE.get(name, (-np.inf, np.inf))
            if self._are_earthquakes and not low <= values.min() <= values.max() <= high:
                raise refuse(
                    name, f"its distribution reaches beyond {low:g} to {high:g}", "Bound it, as truncnorm does"
                )
        return self.catalog_at(np.hstack(parts), np.full(size, self.rate / size))

    def density(self, points: Floats) -> Floats:
        """`points` has a column for each random parameter."""
        parts = np.split(points, np.cumsum([len(names) for names in self._laws])[:-1], axis=1)
        ln_density = np.zeros(len(points))
        with np.errstate(all="ignore"):
            for law, part in zip(self._laws.values(), parts, strict=True):
                ln_density += law.logpdf(part if part.shape[1] > 1 else part[:, 0])
        for name, values in zip(self._random_names, points.T, strict=True):
            if self._are_earthquakes and name in _POSSIBLE:
                ln_density[(values < _POSSIBLE[name][0]) | (values > _POSSIBLE[name][1])] = -np.inf
        # A pole at the edge of a support has no probability.
        return np.exp(np.where(np.isfinite(ln_density), ln_density, -np.inf))

    def points_of(self, catalog: Catalog) -> Floats:
        return catalog.events[self._random_names].to_numpy(dtype=float)

    def catalog_at(self, points: Floats, rates: Floats, first_id: int = 0) -> Catalog:
        events = pd.DataFrame(dict(zip(self._random_names, points.T, strict=True)) | self._constants)[self._names]
        if self._are_earthquakes:
            table = Table(events, "parameters")
            ruptures = earthquake_columns(table, None)[0]
            events = pd.concat([ruptures, events.drop(columns=ruptures.columns, errors="ignore")], axis=1)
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
