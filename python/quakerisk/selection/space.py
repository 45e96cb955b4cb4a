"""The parameters of a catalog as points, between which Euclidean distance is Mahalanobis distance."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.sphere import centre, wrap_lon

# Events of different categories are this far apart at least, in standard deviations.
_CATEGORY_DISTANCE = 10.0
_DENSITY_NEIGHBOURS = 200


def whiten(values: Floats) -> Floats:
    """Uncorrelated columns of unit variance. Constant and linearly dependent columns drop out."""
    values = values[:, np.ptp(values, axis=0) > 0]
    if not values.size:
        return values
    standard = (values - values.mean(axis=0)) / values.std(axis=0)
    variances, axes = np.linalg.eigh(np.einsum("ni,nj->ij", standard, standard) / len(standard))
    if variances[0] > 1e-9:
        # The symmetric root stays as close to the original axes as any can.
        return np.asarray(standard @ (axes / np.sqrt(variances)) @ axes.T)
    return np.asarray(standard @ (axes[:, variances > 1e-9] / np.sqrt(variances[variances > 1e-9])))


def check_distinct(catalog: Catalog) -> None:
    if all((column == column.iloc[0]).all() for _, column in catalog.parameters.items()):
        raise refuse("parameters", "all events have the same parameters", "Give events to choose between")


class Space:
    """`numbers` holds the whitened numeric parameters, `category` numbers the combinations of the others."""

    def __init__(self, catalog: Catalog, by_region: bool = False) -> None:
        """`by_region` makes the tectonic region and the source branch of earthquakes parameters too."""
        by_region &= catalog.has_ruptures
        kinds = [name for name in ("tectonic_region", "source_branch") if by_region and name in catalog.events]
        frame = catalog.events[[*catalog.free_parameters, *kinds]]
        if catalog.has_ruptures and "lon" in frame:
            lon, lat = (catalog.events[name].to_numpy() for name in ("lon", "lat"))
            frame = frame.assign(lon=wrap_lon(lon, centre(lon, lat)[0]))
        labels = [name for name, column in frame.items() if not is_quantity(column)]
        self.numbers = whiten(frame.drop(columns=labels).to_numpy(dtype=float))
        self.category: NDArray[np.integer[Any]] = (
            frame.groupby(labels, observed=True).ngroup().to_numpy(np.intp)
            if labels
            else np.zeros(len(frame), dtype=np.intp)
        )
        self.points = self.numbers
        if self.category.any():
            self.points = np.column_stack([self.numbers, _CATEGORY_DISTANCE * self.category])

    def estimate_density(self, weights: Floats) -> Floats:
        """Up to a constant: the weight within each event's neighbourhood, over that neighbourhood's volume."""
        from scipy.spatial import KDTree

        tree, count = KDTree(self.points), min(_DENSITY_NEIGHBOURS, len(weights) // 4 + 2, len(weights))
        density = np.empty(len(weights))
        for start in range(0, len(weights), 10_000):
            rows = slice(start, start + 10_000)
            distances, neighbours = (np.asarray(part) for part in tree.query(self.points[rows], count))
            radius = np.maximum(distances[:, -1], 1e-3)
            kernel = np.maximum(1 - (distances / radius[:, None]) ** 2, 0)
            density[rows] = (kernel * weights[neighbours]).sum(axis=1) / radius ** self.numbers.shape[1]
        return density


def is_quantity(column: "pd.Series[float]") -> bool:
    return pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)
