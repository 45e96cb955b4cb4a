"""Hazard curves as a result, and the maps and spectra that are read off them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_number, positive_numbers
from quakerisk.base.errors import refuse
from quakerisk.base.return_periods import interpolated_level_at
from quakerisk.base.table import TableLike, as_table
from quakerisk.hazard.imt import PGV, Imt
from quakerisk.hazard.sites import named_sites
from quakerisk.hazard.zone_variation import SiteZones

# A probability of 1 would have an endless rate.
_HIGHEST_POE = 1 - 1e-15


def return_period_of(poe: float, years: float) -> float:
    """For Poisson occurrence, t = −years / ln(1 − poe), to seven digits."""
    check_number("poes", poe, 0, _HIGHEST_POE, above=True)
    return float(f"{-years / math.log1p(-poe):.7g}")


@dataclass(frozen=True, eq=False)
class HazardCurves:
    """The result of `hazard_curves`. With a logic tree it is the mean, and every table has a column for each quantile.

    Attributes
    ----------
    sites : DataFrame
        Each site's name as `site`, and its `lon` and `lat`.
    imts : tuple of str
        The intensity measure types.
    levels : numpy.ndarray
        In g or for PGV in cm/s, with shape (imts, levels).
    rates : numpy.ndarray
        The annual rates of exceedance, with shape (sites, imts, levels).
    standard_errors : numpy.ndarray
        Those of `rates`, from the spread of eight independent parts of the ruptures or events.
    warnings : tuple of str
        What was assumed, repaired or extrapolated.
    quantile_rates : dict
        With a logic tree, arrays like `rates`, under names such as "quantile_0.84".
    years : float or None
        The investigation time, if one was given.
    poes : numpy.ndarray or None
        The probabilities of exceedance in `years`, with the shape of `rates`. With a logic tree they are the mean of
        its paths' probabilities, which is less than the probability at the mean rate; but see `use_rates`.

    Examples
    --------
    >>> hazard = qr.hazard_curves(catalog, {"lon": [-71.6], "lat": [-33.0]}, ground_motion, ["PGA", "SA(1.0)"])
    >>> hazard.rates.shape
    (1, 2, 49)
    >>> hazard.spectra(475)[["imt", "period_s", "level"]].round(1)
           imt  period_s  level
    0      PGA       0.0    1.1
    1  SA(1.0)       1.0    0.7
    """

    sites: pd.DataFrame
    imts: tuple[str, ...]
    levels: Floats
    rates: Floats
    standard_errors: Floats
    warnings: tuple[str, ...]
    quantile_rates: dict[str, Floats]
    years: float | None = None
    poes: Floats | None = None

    def __repr__(self) -> str:
        return f"HazardCurves({len(self.sites):,} sites, {', '.join(self.imts)}, {len(self.warnings)} warnings)"

    def curves(self) -> pd.DataFrame:
        """Give the hazard curves as one long table.

        Returns
        -------
        DataFrame
            `site`, `lon`, `lat`, `imt`, `level`, its `annual_rate` of exceedance, and that rate's `standard_error`.
            With `years`, also the probability of exceedance `poe`.
        """
        columns = {"level": self.levels, "annual_rate": self.rates, "standard_error": self.standard_errors}
        columns |= self.quantile_rates
        if self.poes is not None:
            columns["poe"] = self.poes
        return self._long_table(columns)

    def maps(
        self, return_periods: float | Iterable[float] | None = None, *, poes: float | Iterable[float] | None = None
    ) -> pd.DataFrame:
        """Give the level that is exceeded once in each return period, interpolated in the logarithms of level and rate.

        Parameters
        ----------
        return_periods : float or list of float, optional
            In years. The levels are read off `rates`.
        poes : float or list of float, optional
            In place of those, probabilities of exceedance p in the curves' `years` n. The levels are read off `poes`,
            and the return period is −n / ln(1 − p).

        Returns
        -------
        DataFrame
            `site`, `lon`, `lat`, `imt`, `return_period` and `level`, which is NaN unless two positive rates of the
            curve enclose the return period. With `poes`, also the `poe`.
        """
        if (return_periods is None) == (poes is None):
            raise refuse("return_periods", "it is missing, or stands beside poes", "Give one of them")
        if return_periods is not None:
            all_years = np.array(positive_numbers("return_periods", return_periods))
            columns = {"return_period": all_years}
            mean_rates = self.rates
        elif poes is None or self.years is None or self.poes is None:
            raise refuse("poes", "the curves have no probabilities", "Give hazard_curves the years")
        else:
            probabilities = np.array(positive_numbers("poes", poes))
            all_years = np.array([return_period_of(poe, self.years) for poe in probabilities])
            columns = {"return_period": all_years, "poe": probabilities}
            # The Poisson rates with these probabilities, so that a single path gives the same either way.
            mean_rates = -np.log1p(-np.minimum(self.poes, _HIGHEST_POE)) / self.years
        for name, rates in {"level": mean_rates, **self.quantile_rates}.items():
            levels = [interpolated_level_at(years, self.levels, rates) for years in all_years]
            columns[name] = np.stack(levels, axis=-1)
        return self._long_table(columns)

    def spectra(
        self, return_periods: float | Iterable[float] | None = None, *, poes: float | Iterable[float] | None = None
    ) -> pd.DataFrame:
        """Give uniform-hazard spectra: the levels of `maps` at each site, by period.

        Parameters
        ----------
        return_periods : float or list of float, optional
            In years.
        poes : float or list of float, optional
            In place of those, probabilities of exceedance in the curves' `years`.

        Returns
        -------
        DataFrame
            The rows of `maps` for PGA and SA, by site, return period and rising `period_s`, which is 0 for PGA.
        """
        table = self.maps(return_periods, poes=poes)
        periods_s = table["imt"].map({name: Imt.parse(name).period_s for name in self.imts})
        table.insert(list(table.columns).index("imt") + 1, "period_s", periods_s)
        site_numbers, _ = pd.factorize(table["site"])
        table = table.iloc[np.lexsort((table["period_s"], table["return_period"], site_numbers))]
        return table[table["imt"] != PGV.name].reset_index(drop=True)

    def zone_variation(
        self,
        sites: TableLike,
        return_periods: float | Iterable[float],
        *,
        by: str | Sequence[str] = "zone",
        weights: str | None = None,
    ) -> pd.DataFrame:
        """Tell how much the levels of `maps` vary within each zone, and so where it matters to know a risk's place.

        The coefficient of variation is their standard deviation over their mean (Scheingraber 2018, section 5.3.2).

        Parameters
        ----------
        sites : DataFrame or dict of columns
            The table that `hazard_curves` was given, with the columns named below. If it has a `CountryCode` or a
            `scheme`, as a portfolio's `zones` may, those tell apart zones of the same name.
        return_periods : float or list of float
            In years.
        by : str or list of str, default "zone"
            The column that names each site's zone; or several, such as province and district. A blank is no zone.
        weights : str, optional
            The column of the sites' weights, such as their population. By default they count alike, as on a grid.

        Returns
        -------
        DataFrame
            For each `by`, `zone`, `imt` and `return_period`: the number of `sites` with a weight, their levels' `mean`,
            standard `deviation`, `minimum` and `maximum`, and the `cv`. These are NaN if any of those levels is.

        Examples
        --------
        >>> grid = {"lon": [-71.6, -70.6, -71.6, -71.6], "lat": [-33.0, -33.0, -33.1, -33.9]}
        >>> grid["zone"] = ["across the coast"] * 2 + ["along the coast"] * 2
        >>> variation = qr.hazard_curves(catalog, grid, ground_motion, "PGA").zone_variation(grid, 475)
        >>> variation["zone"][variation["cv"].idxmax()]
        'across the coast'
        """
        table = as_table(sites, "sites")
        given, _ = named_sites(table)
        if not (np.array_equal(given.lon, self.sites["lon"]) and np.array_equal(given.lat, self.sites["lat"])):
            raise refuse("sites", "they are not those of the curves", "Pass the same table, in the same order")
        return SiteZones(table, by, weights).variation(self.maps(return_periods))

    def _long_table(self, columns: dict[str, Floats]) -> pd.DataFrame:
        """From arrays that broadcast to the shape (sites, IMTs, anything)."""
        shape = np.broadcast_shapes(*(column.shape for column in columns.values()))
        site, imt, _ = np.indices(shape).reshape(3, -1)
        table = self.sites.iloc[site].reset_index(drop=True).assign(imt=pd.Index(self.imts)[imt])
        return table.assign(**{name: np.broadcast_to(column, shape).ravel() for name, column in columns.items()})
