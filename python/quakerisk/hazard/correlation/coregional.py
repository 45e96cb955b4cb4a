"""Linear models of coregionalisation: sums of a matrix between measures times a correlation in space."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.packaged_tables import package_table
from quakerisk.hazard.correlation.between_imts import interpolation_weights, within_range
from quakerisk.hazard.correlation.spatial import Decay

# None stands for independent sites.
Layers = dict[Decay | None, Floats]


def _decay(range_km: float) -> Decay | None:
    return Decay(range_km / 3) if range_km else None


def loth_baker_2013(periods_s: Sequence[float]) -> Layers:
    taken, layers = within_range("LothBaker2013", periods_s, 0.01, 10), {}
    for _, table in package_table("hazard.correlation", "loth_baker2013").groupby("range_km"):
        nodes, matrix = table["period_s"].to_numpy(), table.drop(columns=["period_s", "range_km"]).to_numpy()
        weights = interpolation_weights(taken, nodes)
        # Within one interval, bilinear interpolation would cut into the ridge of the diagonal.
        interval = np.minimum(np.searchsorted(nodes, taken, side="right") - 1, len(nodes) - 2)
        ridge = np.interp((taken[:, None] + taken) / 2, nodes, matrix.diagonal())
        apart = np.abs(taken[:, None] - taken) / np.diff(nodes)[interval]
        close = ridge + (matrix[interval, interval + 1] - ridge) * apart
        layers[_decay(table["range_km"].iloc[0])] = np.where(
            interval[:, None] == interval, close, weights @ matrix @ weights.T
        )
    return layers


def markhvida_2018(periods_s: Sequence[float]) -> Layers:
    """With all 19 components."""
    table, variograms = (
        package_table("hazard.correlation", f"markhvida2018_{name}") for name in ("loadings", "variograms")
    )
    weights = interpolation_weights(
        within_range("MarkhvidaEtAl2018", periods_s, 0.01, 5), table.pop("period_s").to_numpy()
    )
    layers: Layers = defaultdict(lambda: np.zeros((len(periods_s), len(periods_s))))
    for loading, own in zip((weights @ table.to_numpy()).T, variograms.to_dict("records"), strict=True):
        for sill, range_km in ((own["c0"], 0), (own["c1"], own["a1_km"]), (own["c2"], own["a2_km"])):
            if sill:
                layers[_decay(range_km)] += sill * np.outer(loading, loading)
    return normalised(layers)


def normalised(layers: Layers) -> Layers:
    deviations = np.sqrt(np.sum([matrix.diagonal() for matrix in layers.values()], axis=0))
    return {decay: matrix / np.outer(deviations, deviations) for decay, matrix in layers.items()}


COREGIONAL_MODELS = {"LothBaker2013": loth_baker_2013, "MarkhvidaEtAl2018": markhvida_2018}
