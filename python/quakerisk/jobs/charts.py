"""What each chart of the report shows, as plain data. `report.charts` draws them.

`LossChart` and `SiteMap` suit any system.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from quakerisk.base.arrays import Floats


class Chart:
    """The base of them all."""


@dataclass(frozen=True, eq=False)
class LossLine:
    label: str
    years: Floats
    losses: Floats
    # A number in the report's palette, or None for the ink of the main line.
    colour: int | None = None
    dashed: bool = False
    width_pt: float = 1.5


@dataclass(frozen=True, eq=False)
class LossBand:
    """The area between `low` and `high` at each of `positions`: a range of losses, or one of return periods."""

    label: str
    range_of: Literal["losses", "years"]
    positions: Floats
    low: Floats
    high: Floats
    opacity: float


@dataclass(frozen=True, eq=False)
class LossMark:
    """A labelled point on a loss curve."""

    label: str
    years: float
    loss: float
    colour: int | None = None


@dataclass(frozen=True, eq=False)
class LossChart(Chart):
    """Loss against return period."""

    unit: str
    lines: Sequence[LossLine]
    bands: Sequence[LossBand] = ()
    t_year_losses: Sequence[LossMark] = ()
    known_earthquakes: Sequence[LossMark] = ()
    # The ends of the axis; by default, those of what is drawn.
    span_years: tuple[float, float] | None = None
    height_in: float = 3.8


@dataclass(frozen=True, eq=False)
class SiteMap(Chart):
    """A dot at the `lon` and `lat` of each site, coloured by one of the table's columns."""

    sites: pd.DataFrame
    column: str
    label: str


@dataclass(frozen=True, eq=False)
class LossChances(Chart):
    """The chance that one earthquake causes at least each loss, from equally likely samples."""

    losses: Floats
    unit: str


@dataclass(frozen=True, eq=False)
class SiteCurve:
    """A site's annual rates of exceedance, and those of the logic tree's outer quantiles if there is one."""

    site: str
    rates: Floats
    band: tuple[Floats, Floats] | None


@dataclass(frozen=True, eq=False)
class HazardChart(Chart):
    """Hazard curves of one IMT, down to rates well below once in `longest_years`."""

    label: str
    levels: Floats
    curves: Sequence[SiteCurve]
    longest_years: float


@dataclass(frozen=True, eq=False)
class SpectraChart(Chart):
    """One site's rows of `HazardCurves.spectra`."""

    spectra: pd.DataFrame


@dataclass(frozen=True, eq=False)
class CountChances(Chart):
    """Rows of `MultisiteCounts.distribution` over `years`, with the name of their `targets`."""

    distribution: pd.DataFrame
    years: float


@dataclass(frozen=True, eq=False)
class MissedVariance(Chart):
    """Rows of `MultisiteCounts.moments`, with their `targets`, `underestimation` and `underestimation_error`."""

    moments: pd.DataFrame


@dataclass(frozen=True, eq=False)
class SearchProgress(Chart):
    """The table `Selection.history`."""

    history: pd.DataFrame


@dataclass(frozen=True, eq=False)
class DesignErrors(Chart):
    """The table of `estimate_mean`."""

    estimates: pd.DataFrame


@dataclass(frozen=True, eq=False)
class SensitivityBars(Chart):
    """The table of `sobol_indices`, with its factors in words, and the label of each of its kinds of index."""

    indices: pd.DataFrame
    labels: dict[str, str]


@dataclass(frozen=True, eq=False)
class Recovery:
    """The load that is shed until each repair, in one outcome of a scenario."""

    label: str
    colour: int
    repair_h: Floats
    shed_mw: Floats


@dataclass(frozen=True, eq=False)
class RecoveryChart(Chart):
    """The share of a load that is served, day by day."""

    demand_mw: float
    recoveries: Sequence[Recovery]
