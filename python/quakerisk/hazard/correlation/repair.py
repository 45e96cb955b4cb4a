"""The repair of correlation matrices that are not positive definite, by clipping their eigenvalues."""

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.hazard.correlation.coregional import Layers, normalised

# A repair that changes no correlation by more than this gets no warning.
_NOTABLE_CHANGE = 1e-6
# An eigenvalue of zero may be rounded to this much below it.
_EIGENVALUE_ROUNDING = 1e-13
# Of the largest eigenvalue. A Cholesky factor needs every eigenvalue to be above zero.
_SMALLEST_EIGENVALUE_SHARE = 1e-12


def repair_warnings(which: str, largest_change: float) -> list[str]:
    if largest_change > _NOTABLE_CHANGE:
        return [
            f"The correlation matrix {which} was not positive definite; "
            f"its repair changed correlations by up to {largest_change:.2g}."
        ]
    return []


def repaired_matrix(correlation: Floats) -> Floats:
    """Eigenvalues become positive, and variances 1 again."""
    eigenvalues, eigenvectors = np.linalg.eigh(correlation)
    root = eigenvectors * np.sqrt(np.maximum(eigenvalues, _SMALLEST_EIGENVALUE_SHARE * eigenvalues[-1]))
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    return np.asarray(root @ root.T)


def repaired_layers(layers: Layers, model_name: str | None) -> tuple[Layers, list[str]]:
    """Negative eigenvalues become zero, and variances 1 again; with a warning if that changed much."""
    spectra = {decay: np.linalg.eigh(matrix) for decay, matrix in layers.items()}
    if all(eigenvalues[0] > -_EIGENVALUE_ROUNDING for eigenvalues, _ in spectra.values()):
        return layers, []
    clipped = {
        decay: (eigenvectors * np.maximum(eigenvalues, 0)) @ eigenvectors.T
        for decay, (eigenvalues, eigenvectors) in spectra.items()
    }
    repaired = normalised(clipped)
    changes = np.sum([np.abs(repaired[decay] - layers[decay]) for decay in layers], axis=0)
    return repaired, repair_warnings(f"of {model_name} between the measures", changes.max())
