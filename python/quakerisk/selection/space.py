"""A catalog's events as points, so that methods can tell which events are alike.

The numeric parameters are standardised and whitened, x = R^(-1/2) (theta - mean) / deviation with R their correlation
matrix, so the Euclidean distance between two points is the Mahalanobis distance between their events. Parameters that
are labels make one more axis, along which categories lie far apart.

The parameters must be those that the density is of. A source model's is summed over depths and branches, so they are
magnitude and epicentre. With depth among them, the depth that shakes hardest would win, however rare. The tectonic
region is one where regions overlap. Elsewhere it follows from the epicentre, and would only part events from their
neighbours.

For a catalog without densities, a nearest-neighbour estimate with Epanechnikov's kernel stands in:

    f(x_i) ~ sum_j w_j (1 - (d_ij / r_i)^2) / r_i^p,

over the neighbours j with weights w_j at distances d_ij, the farthest at r_i, in p dimensions.
"""

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.objective import region_numbers
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.resolution import Resolution
from quakerisk.sources.sphere import centre, positions_km, wrap_lon

# Events of different categories are this far apart at least, in standard deviations.
_CATEGORY_DISTANCE = 10.0
# Regions that only adjoin mingle along their borders, in about 1 % of a catalog. From this share up, they overlap.
_LEAST_MINGLED_SHARE = 0.05
# A direction with less variance than this is a linear combination of the others.
_LEAST_VARIANCE = 1e-9

_DENSITY_NEIGHBOURS = 200
# Keeps the density finite where events coincide.
_SMALLEST_RADIUS = 1e-3
# Bounds the memory that the table of neighbours takes.
_DENSITY_BLOCK_ROWS = 10_000

_NO_DENSITY_WARNING = "The catalog has no density; it was estimated from the events, which makes scenarios rougher."
_UNSUMMED_WARNING = (
    "The catalog was saved by an earlier version, whose density is that of the one source, branch and depth that drew "
    "each event. Where these overlap, or are points or faults, the published method's scenarios can be wrong: draw the "
    "catalog again, or use the default method."
)
_UNUSED_RESOLUTION_WARNING = (
    "resolution_km and resolution_mag were not applied: the published method applies them through the source model, "
    "which this catalog does not have."
)


class Space:
    """The points of a catalog's events. With `by_region`, the tectonic region of earthquakes is a parameter."""

    def __init__(self, catalog: Catalog, by_region: bool = False) -> None:
        parameters = _parameters(catalog, by_region)
        labels = [name for name, column in parameters.items() if not is_quantity(column)]

        # The whitened numeric parameters, by event and axis.
        self.numbers = _whiten(parameters.drop(columns=labels).to_numpy(dtype=float))
        # A number for each combination of labels.
        self.category: Indices = np.zeros(len(parameters), dtype=np.intp)
        if labels:
            self.category = np.asarray(parameters.groupby(labels, observed=True).ngroup(), dtype=np.intp)
        # Both together.
        self.points = self.numbers
        if self.category.any():
            self.points = np.column_stack([self.numbers, _CATEGORY_DISTANCE * self.category])

    def squared_distances_from(self, row: int) -> Floats:
        return np.asarray(((self.points - self.points[row]) ** 2).sum(axis=1))

    def estimate_density(self, weights: Floats) -> Floats:
        """Up to a constant: the weight within each event's neighbourhood, over that neighbourhood's volume."""
        from scipy.spatial import KDTree

        tree = KDTree(self.points)
        event_count, dimensions = self.numbers.shape
        # In a small catalog, a neighbourhood holds about a quarter of the events.
        neighbour_count = min(_DENSITY_NEIGHBOURS, event_count // 4 + 2, event_count)
        density = np.empty(event_count)
        for start in range(0, event_count, _DENSITY_BLOCK_ROWS):
            rows = slice(start, start + _DENSITY_BLOCK_ROWS)
            distances, neighbours = map(np.asarray, tree.query(self.points[rows], neighbour_count))
            radius = np.maximum(distances[:, -1], _SMALLEST_RADIUS)
            kernel = np.maximum(1 - (distances / radius[:, None]) ** 2, 0)
            density[rows] = (kernel * weights[neighbours]).sum(axis=1) / radius**dimensions
        return density


def search_density(catalog: Catalog, space: Space, resolution: Resolution | None) -> tuple[Floats, list[str]]:
    """f(theta) at each event, and what the user should know about it. `resolution` is None if it was left open."""
    if resolution is not None and catalog.sampler is not None:
        return catalog.sampler.density(catalog.events, resolution), []
    warnings = [] if resolution is None else [_UNUSED_RESOLUTION_WARNING]
    if catalog.density is None:
        return space.estimate_density(catalog.weights), [*warnings, _NO_DENSITY_WARNING]
    if catalog.density_kind == "unsummed":
        warnings.append(_UNSUMMED_WARNING)
    return catalog.density, warnings


def is_quantity(column: "pd.Series[float]") -> bool:
    """Whether a parameter is a number, as opposed to a label."""
    return pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)


def _parameters(catalog: Catalog, by_region: bool) -> pd.DataFrame:
    if catalog.density_kind == "summed":
        parameters = catalog.events[["mag", "lon", "lat"]]
        regions = region_numbers(catalog.events)
        if _mingled_share(parameters, regions) > _LEAST_MINGLED_SHARE:
            parameters = parameters.assign(tectonic_region=pd.Categorical(regions))
    elif by_region and catalog.has_ruptures:
        parameters = catalog.events[[*catalog.free_parameters, "tectonic_region"]]
    else:
        parameters = catalog.events[list(catalog.free_parameters)]
    if catalog.has_ruptures and "lon" in parameters:
        # Events on either side of the date line are neighbours.
        lon = catalog.events["lon"].to_numpy()
        central_lon, _ = centre(lon, catalog.events["lat"].to_numpy())
        parameters = parameters.assign(lon=wrap_lon(lon, central_lon))
    return parameters


def _mingled_share(events: pd.DataFrame, regions: Indices) -> float:
    """Of the events, those for which the nearest other epicentre lies in another tectonic region."""
    from scipy.spatial import KDTree

    if not regions.any():
        return 0.0
    epicentres, event_counts = np.unique(np.column_stack([events[["lon", "lat"]], regions]), axis=0, return_counts=True)
    lon, lat, region = epicentres.T
    positions = positions_km(lon, lat)
    # One of the two nearest is the epicentre itself.
    _, nearest_two = KDTree(positions).query(positions, min(2, len(positions)))
    is_mingled = np.ptp(region[nearest_two].reshape(len(region), -1), axis=1) > 0
    return float(np.average(is_mingled, weights=event_counts))


def _whiten(values: Floats) -> Floats:
    """Uncorrelated columns of unit variance. Constant and linearly dependent columns drop out."""
    values = values[:, np.ptp(values, axis=0) > 0]
    if not values.size:
        return values
    standardised = (values - values.mean(axis=0)) / values.std(axis=0)
    correlation = np.einsum("ni,nj->ij", standardised, standardised) / len(standardised)
    variances, axes = np.linalg.eigh(correlation)
    independent = variances > _LEAST_VARIANCE
    if independent.all():
        # The symmetric root stays as close to the original axes as any can.
        return np.asarray(standardised @ (axes / np.sqrt(variances)) @ axes.T)
    return np.asarray(standardised @ (axes[:, independent] / np.sqrt(variances[independent])))
