"""Linear models of coregionalisation, which correlate sites and IMTs together.

The correlation of IMTs i and j at two sites h apart is a sum over layers, Σₖ Bₖ[i, j] ρₖ(h). Each layer has a matrix Bₖ
between the IMTs and a spatial correlation ρₖ.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.packaged_tables import package_table
from quakerisk.hazard.correlation.between_imts import covered_periods_s, interpolation_weights
from quakerisk.hazard.correlation.spatial import Decay
from quakerisk.hazard.imt import Imt

# Each layer's matrix, by its spatial correlation. None stands for independent sites: the nugget.
Layers = dict[Decay | None, Floats]


def _decay(range_km: float) -> Decay | None:
    return Decay.exponential(range_km) if range_km else None


def loth_baker_2013(imts: Sequence[Imt]) -> Layers:
    """Loth and Baker (2013): two exponential layers and a nugget, with tabulated matrices."""
    periods_s = covered_periods_s("LothBaker2013", imts, 0.01, 10)
    layers = {}
    for _, table in package_table("hazard.correlation", "loth_baker2013").groupby("range_km"):
        matrix = table.drop(columns=["period_s", "range_km"]).to_numpy()
        decay = _decay(table["range_km"].iloc[0])
        layers[decay] = _interpolated_matrix(matrix, table["period_s"].to_numpy(), periods_s)
    return layers


def _interpolated_matrix(matrix: Floats, tabulated_s: Floats, periods_s: Floats) -> Floats:
    """Bilinear, except for two periods in one interval of the table, where that would cut into the diagonal's ridge."""
    weights = interpolation_weights(periods_s, tabulated_s)
    bilinear = weights @ matrix @ weights.T

    # Within an interval, go along the ridge to the mean of the two periods, and from there down to the corner.
    interval = np.minimum(np.searchsorted(tabulated_s, periods_s, side="right") - 1, len(tabulated_s) - 2)
    on_ridge = np.interp((periods_s[:, None] + periods_s) / 2, tabulated_s, matrix.diagonal())
    at_corner = matrix[interval, interval + 1]
    share_apart = np.abs(periods_s[:, None] - periods_s) / np.diff(tabulated_s)[interval]
    near_ridge = on_ridge + (at_corner - on_ridge) * share_apart
    return np.where(interval[:, None] == interval, near_ridge, bilinear)


def markhvida_2018(imts: Sequence[Imt]) -> Layers:
    """Markhvida, Ceferino and Baker (2018), with all 19 principal components.

    A component has a loading on each period, and a variogram with a nugget c0 and up to two exponential terms, of sills
    c1 and c2 and ranges a1 and a2. Terms of one range make one layer.
    """
    table = package_table("hazard.correlation", "markhvida2018_loadings")
    variograms = package_table("hazard.correlation", "markhvida2018_variograms").to_dict("records")
    periods_s = covered_periods_s("MarkhvidaEtAl2018", imts, 0.01, 5)
    weights = interpolation_weights(periods_s, table.pop("period_s").to_numpy())
    loadings_by_component = (weights @ table.to_numpy()).T

    layers: Layers = defaultdict(lambda: np.zeros((len(imts), len(imts))))
    for loadings, variogram in zip(loadings_by_component, variograms, strict=True):
        terms = [(variogram["c0"], 0), (variogram["c1"], variogram["a1_km"]), (variogram["c2"], variogram["a2_km"])]
        for sill, range_km in terms:
            if sill:
                layers[_decay(range_km)] += sill * np.outer(loadings, loadings)
    return normalised(layers)


def normalised(layers: Layers) -> Layers:
    """Scaled so that each IMT's variances add up to 1 over the layers."""
    deviations = np.sqrt(np.sum([matrix.diagonal() for matrix in layers.values()], axis=0))
    return {decay: matrix / np.outer(deviations, deviations) for decay, matrix in layers.items()}


COREGIONAL_MODELS = {"LothBaker2013": loth_baker_2013, "MarkhvidaEtAl2018": markhvida_2018}
