"""The true objective of earthquake scenarios, from millions of direct losses and with no regression.

    Z(m, x, r) = sum over ruptures j in region r of  rate_j p(l | rupture j) K(m − m_j, |x − x_j|).

It shares only the sampling of ruptures and the loss model with the selection. p is the mean of a narrow window on
ln(loss), or by exceedance the share of losses that reach l.

1. A survey of the whole model gives the t-year losses l, the sources' shares, and a rough Z.
2. Where that is high, two independent halves each draw millions of ruptures, for the rates of small cells, and then
   losses of some ruptures of each cell. Elsewhere the survey stands.
3. The maximum of a noisy Z is too high, and the other half's value at that place is too low, by as much where the peak
   is a parabola. The peak is their mean. `Truth.peak_doubts` is how far each is from it, and the difference between the
   halves gives the noise of every quality.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from layouts import EARTH_RADIUS_KM
from scipy import ndimage
from scipy.spatial import KDTree

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.risk.evaluation import evaluate
from quakerisk.sources.draws import Draws

# The default resolution, in km east, km north and magnitude. In these units, K = exp(−π distance²).
RESOLUTION = np.array([10.0, 10.0, 0.2])
# Regions lie so many resolutions apart on a fourth axis, so that no kernel reaches from one to another.
_BETWEEN_REGIONS = 10
# The deviation of the window on ln(loss). One rupture's ln(loss) scatters by about 1, which this widens by 1 %.
_LN_WINDOW = 0.15
_WINDOW_REACH = 4 * _LN_WINDOW
# The lowest corner and the size of the space that has cells, in resolutions: 150 km around the exposure, M 4 to 10.
_CORNER, _EXTENT = np.array([-15, -15, 20]), np.array([30, 30, 30])
# Cells are refined where the survey's Z is above this share of its peak.
_REFINED_ABOVE = 0.2
_LOSSES_PER_RUPTURE = 16
# So many take a gigabyte.
_RUPTURES_PER_CATALOG = 4_000_000
# Depths this close count as alike.
_DEPTH_DEVIATION_KM = 2.5
# Apart from any seed that a selection is judged with.
_SEED = 9000


class Effort(NamedTuple):
    """All but the survey are for each half. In a level zone, 1,200,000 ruptures leave 0.8 % of noise in a quality."""

    survey_events: int = 1_500_000
    ruptures: int = 8_000_000
    losses: int = 3_000_000
    sample_numbers: int = 400_000
    # With 4, a cell is 2.5 km square and 0.05 in magnitude. Even with 2, sums of the kernel over cells have no ripple.
    cells_per_resolution: int = 4


@dataclass(frozen=True)
class Chart:
    """Places earthquakes at east, north, magnitude and region, in units of the resolution."""

    lon: float
    lat: float
    regions: tuple[str, ...]

    def points(self, events):
        lon, lat = np.radians(events["lon"].to_numpy() - self.lon), np.radians(events["lat"].to_numpy())
        centre = np.radians(self.lat)
        east_km = EARTH_RADIUS_KM * np.cos(lat) * np.sin(lon)
        north_km = EARTH_RADIUS_KM * (np.cos(centre) * np.sin(lat) - np.sin(centre) * np.cos(lat) * np.cos(lon))
        region = pd.Categorical(events["tectonic_region"]).set_categories(self.regions).codes
        scaled = np.column_stack([east_km, north_km, events["mag"]]) / RESOLUTION
        return np.column_stack([scaled, _BETWEEN_REGIONS * region])


class Causes(NamedTuple):
    """Ruptures or cells, and for each target loss their rate × p."""

    points: np.ndarray
    rates: np.ndarray

    def objective(self, at):
        """Z, by point and target, up to a constant."""
        sums = np.empty((len(at), self.rates.shape[1]))
        # Sorted by magnitude, so that each point need only visit those within two resolutions: five deviations.
        order = np.argsort(self.points[:, 2])
        points, rates = self.points[order], self.rates[order]
        for row, point in enumerate(at):
            near = slice(*np.searchsorted(points[:, 2], [point[2] - 2, point[2] + 2]))
            sums[row] = _kernel(points[near], point) @ rates[near]
        return sums


def _kernel(points, point):
    offsets = points - point
    return np.exp(-np.pi * np.minimum(np.einsum("ij,ij->i", offsets, offsets), _BETWEEN_REGIONS**2))


@dataclass(frozen=True)
class Truth:
    """Arrays have an entry for each return period, and so have the rows of the scenarios that are judged."""

    losses: np.ndarray
    loss_errors: np.ndarray
    # By source and target.
    source_shares: pd.DataFrame
    chart: Chart
    halves: list[Causes]
    # The best rupture, by the half that found it and the target.
    peaks: np.ndarray
    # The ruptures whose losses were drawn where Z is high, and their `source`, `rake` and `depth_km`.
    ruptures: Causes
    traits: pd.DataFrame

    def _objectives(self, points):
        """By half and target, each target at its own point."""
        return np.array([np.diag(half.objective(points)) for half in self.halves])

    @property
    def _peak_objectives(self):
        """By the half that found the peak, the half that values it, and the target."""
        return np.array([self._objectives(points) for points in self.peaks])

    @property
    def peak_doubts(self):
        """The true maximum lies within about this share of the one that qualities are measured against."""
        values = self._peak_objectives
        by_own_half = (values[0, 0] + values[1, 1]) / 2
        return by_own_half / values.mean(axis=(0, 1)) - 1

    def qualities(self, scenarios):
        """Z at each scenario over its maximum, and an estimate of that ratio's error with one degree of freedom."""
        first, second = self._objectives(self.chart.points(scenarios)) / self._peak_objectives.mean(axis=0)
        return (first + second) / 2, np.abs(first - second) / 2

    def trait_frequencies(self, scenarios):
        """How often each scenario's source, rake and depth cause the loss near it, over the most frequent one's."""
        rows = []
        for target, point in enumerate(self.chart.points(scenarios)):
            scenario = scenarios.iloc[target]
            rates = pd.Series(self.ruptures.rates[:, target] * _kernel(self.ruptures.points, point))
            row = {}
            for trait in ("source", "rake"):
                totals = rates.groupby(self.traits[trait], observed=True).sum()
                row[trait] = totals.get(scenario[trait], 0) / totals.max()
            by_depth = rates.groupby(self.traits["depth_km"].round(1)).sum()
            depths_km = np.append(by_depth.index, scenario["depth_km"])
            likeness = np.exp(-0.5 * ((depths_km[:, None] - depths_km[:-1]) / _DEPTH_DEVIATION_KM) ** 2)
            densities = likeness @ by_depth.to_numpy()
            rows.append(row | {"depth": densities[-1] / densities.max()})
        return pd.DataFrame(rows)


class _Targets(NamedTuple):
    losses: np.ndarray
    by_exceedance: bool

    def hits(self, losses):
        """What each loss adds to p, up to a constant. The targets are a new last axis."""
        ratios = losses[..., None] / self.losses
        if self.by_exceedance:
            return (ratios >= 1).astype(float)
        misses = np.log(np.maximum(ratios, 1e-9))
        return np.where(np.abs(misses) < _WINDOW_REACH, np.exp(-0.5 * (misses / _LN_WINDOW) ** 2), 0)


class _Cells:
    """Small boxes in place and magnitude, for each region. The last cell holds all that lies outside the others."""

    def __init__(self, chart, per_resolution):
        self.per_resolution = per_resolution
        self.shape = (*(_EXTENT * per_resolution), len(chart.regions))
        self.count = np.prod(self.shape) + 1

    def of(self, points):
        steps = np.floor((points[:, :3] - _CORNER) * self.per_resolution).astype(int)
        is_inside = ((steps >= 0) & (steps < self.shape[:3])).all(axis=1)
        regions = (points[:, 3] / _BETWEEN_REGIONS).astype(int)
        return np.where(is_inside, np.ravel_multi_index((*steps.T, regions), self.shape, mode="clip"), self.count - 1)

    def heights(self, causes):
        """Roughly, each cell's Z over the peak's, for the target at which that is greatest."""
        cells = self.of(causes.points)
        # The kernel's deviation in the finest cells. Coarser cells go with smaller surveys, which need more smoothing.
        deviation = Effort().cells_per_resolution / np.sqrt(2 * np.pi)
        heights = []
        for rates in causes.rates.T:
            totals = np.bincount(cells, rates, self.count)[:-1].reshape(self.shape)
            smoothed = ndimage.gaussian_filter(totals, deviation, mode="constant", axes=(0, 1, 2))
            heights.append(smoothed.ravel() / smoothed.max())
        return np.append(np.max(heights, axis=0), 0)


def _source_names(events):
    """Without the branch of a logic tree."""
    return pd.Categorical(events["source"].map(lambda name: name.rpartition("/")[2]))


def _cropped_around(sources, events, centre_lon):
    """The sources within a box around these events. Faults stay whole, since cutting them shrinks their ruptures."""
    # A cell is at most 5 km square, and any part of it may hold the event.
    margin_deg = 0.1
    lon = (events["lon"] - centre_lon + 180) % 360 - 180 + centre_lon
    west, east = (np.array([lon.min() - margin_deg, lon.max() + margin_deg]) + 180) % 360 - 180
    box = (west, events["lat"].min() - margin_deg, east, events["lat"].max() + margin_deg)
    faults = [source for source in sources.sources if source.cropping_shrinks_ruptures]
    others = [source for source in sources.sources if not source.cropping_shrinks_ruptures]
    kept = list(qr.crop_sources(qr.SourceModel(others), box=box).sources) if others else []
    present = set(events["source"])
    return qr.SourceModel(kept + [fault for fault in faults if fault.id in present])


def _stratified_losses(catalog, rows, typical_row, model, effort, seed):
    """By rupture and repeat. All ruptures share one set of random numbers, of which each takes an even spread.

    The sample numbers are ranked by the loss that they give a typical rupture. Each is as likely as any other to be
    taken, so a poor ranking costs precision and adds no bias.
    """
    numbers = np.arange(effort.sample_numbers)
    typical = Draws(catalog, np.full(len(numbers), typical_row), numbers, seed, shared=True)
    ranked = np.argsort(evaluate(model, typical, Run(1)))
    offsets = np.random.default_rng(seed).random((len(rows), 1))
    quantiles = (np.arange(_LOSSES_PER_RUPTURE) + offsets) / _LOSSES_PER_RUPTURE
    samples = ranked[(quantiles * len(ranked)).astype(int)]
    draws = Draws(catalog, np.repeat(rows, _LOSSES_PER_RUPTURE), samples.ravel(), seed, shared=True)
    return evaluate(model, draws, Run(1)).reshape(samples.shape)


def _refine(catalog, model, targets, chart, cells, heights, effort, seed):
    """The causes of one catalog's high cells and of the ruptures that stood for them, and these ruptures' events."""
    points = chart.points(catalog.events)
    cell_of_row = cells.of(points)
    rows = np.flatnonzero(heights[cell_of_row] > _REFINED_ABOVE)
    rows = rows[np.argsort(cell_of_row[rows], kind="stable")]
    starts = np.flatnonzero(np.diff(cell_of_row[rows], prepend=-1))
    cell_heights = heights[cell_of_row[rows[starts]]]
    rates = catalog.rates[rows]
    cell_rates = np.add.reduceat(rates, starts)
    centroids = np.add.reduceat(points[rows] * rates[:, None], starts) / cell_rates[:, None]

    # Most ruptures go where scenarios will lie, and where a high rate meets a small, and so noisy, p.
    needs = cell_heights**3 * np.sqrt(cell_rates)
    counts = np.ceil(needs / needs.sum() * effort.losses / _LOSSES_PER_RUPTURE).astype(int)
    firsts = np.cumsum(counts) - counts
    cell = np.repeat(np.arange(len(counts)), counts)
    jitter = np.random.default_rng([seed, 1]).random(len(cell))
    within_cell = (np.arange(len(cell)) - firsts[cell] + jitter) / counts[cell]
    rates_before = np.cumsum(cell_rates) - cell_rates
    picked = rows[np.searchsorted(np.cumsum(rates)[:-1], rates_before[cell] + within_cell * cell_rates[cell])]

    typical_row = picked[cell_heights[cell].argmax()]
    losses = _stratified_losses(catalog, picked, typical_row, model, effort, seed)
    cause_rates = targets.hits(losses).mean(axis=1) * (cell_rates / counts)[cell, None]
    by_cell = Causes(centroids, np.add.reduceat(cause_rates, firsts))
    return by_cell, Causes(points[picked], cause_rates), catalog.events.iloc[picked]


def _best_ruptures(causes, ruptures):
    """For each target: a wide search among real ruptures, and then ever closer ones around its leaders."""
    rng = np.random.default_rng(_SEED)
    candidates = np.unique(ruptures.points, axis=0)
    tree = KDTree(candidates)
    widely_spread = ruptures.points[rng.integers(len(ruptures.points), size=600)]
    best = []
    for target, values in enumerate(causes.objective(widely_spread).T):
        tried = widely_spread
        for neighbours, leaders in ((2000, 8), (400, 6), (100, 4), (30, 3), (30, 3)):
            _, near = tree.query(tried[np.argsort(values)[-leaders:]], min(neighbours, len(candidates)))
            more = candidates[rng.permutation(np.unique(near))[:150]]
            tried = np.vstack([tried, more])
            values = np.append(values, causes.objective(more)[:, target])
        best.append(tried[values.argmax()])
    return best


def _joined(parts):
    return Causes(np.vstack([part.points for part in parts]), np.vstack([part.rates for part in parts]))


def find_truth(sources, model, return_periods, effort, approach="occurrence", rupture="finite"):
    survey = sources.sample(effort.survey_events, seed=_SEED, near=model, rupture=rupture)
    surveyed = qr.simulate(survey, model, seed=_SEED, threads=1)
    curve = surveyed.return_period_losses(return_periods)
    targets = _Targets(curve["loss"].to_numpy(), approach == "exceedance")
    cause_rates = survey.rates[:, None] * targets.hits(surveyed.losses)
    is_cause = cause_rates.any(axis=1)
    events, cause_rates = survey.events[is_cause], cause_rates[is_cause]
    by_source = pd.DataFrame(cause_rates).groupby(_source_names(events), observed=True).sum()

    centre_lon = np.angle(np.exp(1j * np.radians(model.lon)).mean(), deg=True)
    chart = Chart(centre_lon, model.lat.mean(), tuple(survey.events["tectonic_region"].cat.categories))
    cells = _Cells(chart, effort.cells_per_resolution)
    rough = Causes(chart.points(events), cause_rates)
    heights = cells.heights(rough)
    is_refined = heights[cells.of(rough.points)] > _REFINED_ABOVE
    elsewhere = Causes(rough.points[~is_refined], rough.rates[~is_refined])
    nearby_sources = _cropped_around(sources, events[is_refined], centre_lon)

    catalogs_per_half = math.ceil(effort.ruptures / _RUPTURES_PER_CATALOG)
    each = effort._replace(ruptures=effort.ruptures // catalogs_per_half, losses=effort.losses // catalogs_per_half)
    halves, peaks, ruptures, traits = [], [], [], []
    for seeds in _SEED + 1 + np.arange(2 * catalogs_per_half).reshape(2, -1):
        parts = [elsewhere]
        for seed in seeds.tolist():
            catalog = nearby_sources.sample(each.ruptures, seed=seed, near=model, rupture=rupture)
            by_cell, by_rupture, picked = _refine(catalog, model, targets, chart, cells, heights, each, seed)
            parts.append(Causes(by_cell.points, by_cell.rates / catalogs_per_half))
            ruptures.append(by_rupture)
            traits.append(picked[["rake", "depth_km"]].assign(source=_source_names(picked)))
        halves.append(_joined(parts))
        peaks.append(_best_ruptures(halves[-1], ruptures[-1]))
    return Truth(
        losses=targets.losses,
        loss_errors=curve["standard_error"].to_numpy(),
        source_shares=by_source / by_source.sum(),
        chart=chart,
        halves=halves,
        peaks=np.array(peaks),
        ruptures=_joined(ruptures),
        traits=pd.concat(traits, ignore_index=True),
    )
