"""The choice of correlation models, and the latent fields that realise it for some measures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_choice, check_integer, check_number
from quakerisk.base.errors import refuse
from quakerisk.hazard.correlation.between_imts import PERIOD_MODELS, period_matrix, within_range
from quakerisk.hazard.correlation.coregional import COREGIONAL_MODELS, Layers, normalised
from quakerisk.hazard.correlation.spatial import Decay, goda_atkinson_2010, heresi_miranda_2019, jayaram_baker_2009
from quakerisk.hazard.imt import period_of

DENSE_LIMIT = 1000
_SPATIAL_MODELS = ("JayaramBaker2009", "GodaAtkinson2010", "HeresiMiranda2019", "SquaredExponential")
_STREAMS_PER_LAYER = 2**20


@dataclass(frozen=True, eq=False)
class Latent:
    """The draws of `streams`, summed with `weights` and correlated by `decay`, load each measure."""

    streams: list[int]
    weights: Floats
    decay: Decay | None
    loadings: Floats


def _streams(periods_s: Sequence[float], layer: int = 0) -> list[int]:
    """By period, so that independent measures' draws do not depend on which others are asked for."""
    return [layer * _STREAMS_PER_LAYER + round(1e5 * period_s) % _STREAMS_PER_LAYER for period_s in periods_s]


def _lower_root(matrix: Floats) -> Floats:
    """Cholesky's, with a column of zeros wherever the matrix loses rank."""
    root = np.zeros_like(matrix)
    for column in range(len(matrix)):
        rest = matrix[column:, column] - (root[column:] * root[column]).sum(axis=1)
        if rest[0] > 1e-12:
            root[column:, column] = rest / np.sqrt(rest[0])
    return root


def repair_warning(what: str, change: float) -> list[str]:
    message = f"The correlation matrix {what} was not positive definite; its repair changed correlations by up to"
    return [f"{message} {change:.2g}."] if change > 1e-6 else []


def _repaired(layers: Layers, name: str | None, warnings: list[str]) -> Layers:
    """Negative eigenvalues become zero, and variances 1 again."""
    spectra = {decay: np.linalg.eigh(matrix) for decay, matrix in layers.items()}
    if all(values[0] > -1e-13 for values, _ in spectra.values()):
        return layers
    valid = normalised({decay: axes * np.maximum(values, 0) @ axes.T for decay, (values, axes) in spectra.items()})
    change = np.sum([np.abs(valid[decay] - layers[decay]) for decay in layers], axis=0).max()
    warnings += [text for text in repair_warning(f"of {name} between the measures", change) if text not in warnings]
    return valid


def _of_layers(layers: Layers, periods_s: Sequence[float]) -> Iterator[Latent]:
    for layer, (decay, matrix) in enumerate(layers.items()):
        for stream, loadings in zip(_streams(periods_s, layer), _lower_root(matrix).T, strict=True):
            if loadings.any():
                yield Latent([stream], np.ones(1), decay, loadings)


@dataclass(frozen=True, eq=False)
class Structure:
    """With a `primary`, the other measures' latent fields are what it leaves unexplained."""

    within_event: list[Latent]
    between_event: list[Latent]
    warnings: list[str]
    primary: int | None = None
    # Between events and within them, each measure's correlation with the primary.
    links: tuple[Floats, ...] = ()


class Correlation:
    """The arguments are those of `GroundMotion`."""

    def __init__(
        self,
        spatial_correlation: str | None,
        *,
        vs30_clustering: bool = False,
        correlation_length_km: float | None = None,
        period_correlation: str | None = None,
        between_event_correlation: str | None = None,
        primary_imt: str | None = None,
        dense_limit: int = DENSE_LIMIT,
    ) -> None:
        self.spatial = _model("spatial_correlation", spatial_correlation, (*_SPATIAL_MODELS, *COREGIONAL_MODELS))
        self.period = _model("period_correlation", period_correlation, tuple(PERIOD_MODELS))
        coregional = self.spatial in COREGIONAL_MODELS
        if coregional and self.period:
            remedy = "Leave it out; between_event_correlation sets the model of the between-event residuals"
            raise refuse("period_correlation", f"{self.spatial} has its own correlation between measures", remedy)
        between = between_event_correlation or ("BakerJayaram2008" if coregional else self.period)
        self.between = _model("between_event_correlation", between, tuple(PERIOD_MODELS))
        self.primary_s = None if primary_imt is None else period_of(primary_imt, "primary_imt")
        if primary_imt is not None and not (coregional or self.period):
            raise refuse("primary_imt", "nothing links the other measures to it", "Give a period_correlation")
        if vs30_clustering and self.spatial != "JayaramBaker2009":
            raise refuse("vs30_clustering", "it is an option of JayaramBaker2009 alone", "Leave it out")
        if (self.spatial == "SquaredExponential") != (correlation_length_km is not None):
            raise refuse("correlation_length_km", "it goes with SquaredExponential alone", "Give both or neither")
        self._vs30_clustering, self.dense_limit = vs30_clustering, check_integer("dense_limit", dense_limit, 1, 15_000)
        if correlation_length_km is not None:
            self._length_km = check_number("correlation_length_km", correlation_length_km, 0, above=True)

    @property
    def links_imts(self) -> bool:
        return bool(self.period or self.between or self.spatial in COREGIONAL_MODELS)

    def measures(self, periods_s: Sequence[float]) -> tuple[float, ...]:
        """Those to simulate, in their canonical order."""
        return tuple(sorted({*periods_s, *([] if self.primary_s is None else [self.primary_s])}))

    def decay(self, period_s: float) -> Decay | None:
        within_range("The spatial correlation", [period_s], 0, 10)
        match self.spatial:
            case "JayaramBaker2009":
                return jayaram_baker_2009(period_s, self._vs30_clustering)
            case "GodaAtkinson2010":
                return goda_atkinson_2010(period_s)
            case "HeresiMiranda2019":
                return heresi_miranda_2019(period_s)
            case "SquaredExponential":
                return Decay(self._length_km, 2)
        return None

    def structure(self, periods_s: Sequence[float]) -> Structure:
        warnings: list[str] = []
        between = period_matrix(self.between, periods_s)
        coregional = COREGIONAL_MODELS.get(self.spatial or "")
        layers: Layers = coregional(periods_s) if coregional else {None: period_matrix(self.period, periods_s)}
        streams, each = _streams(periods_s), np.eye(len(periods_s))
        if self.primary_s is not None:
            at = periods_s.index(self.primary_s)
            own = {d: m[at, at] for d, m in layers.items()} if coregional else {self.decay(self.primary_s): 1}
            within = [*_of_layers({d: share * np.diag(each[at]) for d, share in own.items()}, periods_s)]
            within += _of_layers({None: np.diag(1 - each[at])}, periods_s)
            # A loading of zero would leave a measure without a row.
            shared = Latent([streams[at]], np.ones(1), None, np.where(between[at] == 0, 1e-30, between[at]))
            return Structure(within, [shared], [], at, (between[at], np.sum(list(layers.values()), axis=0)[at]))
        layers = _repaired(layers, self.spatial if coregional else self.period, warnings)
        if coregional:
            within = list(_of_layers(layers, periods_s))
        else:
            # Full-block cross-correlation: mix the draws between measures, then give each its own spatial factor.
            within = [
                Latent([streams[i] for i in np.flatnonzero(mix)], mix[mix != 0], self.decay(period_s), loadings)
                for period_s, mix, loadings in zip(periods_s, _lower_root(layers[None]), each, strict=True)
            ]
        return Structure(
            within, list(_of_layers(_repaired({None: between}, self.between, warnings), periods_s)), warnings
        )


def _model(field: str, name: str | None, known: Sequence[str]) -> str | None:
    if name is not None:
        check_choice(field, name, (*known, "none"))
    return None if name == "none" else name
