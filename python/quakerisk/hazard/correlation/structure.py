"""The choice of correlation models, and the structure that it gives to the residuals of some IMTs."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_choice, check_integer, check_number
from quakerisk.base.errors import refuse
from quakerisk.hazard.correlation.between_imts import PERIOD_MODELS, covered_periods_s, imt_correlations
from quakerisk.hazard.correlation.coregional import COREGIONAL_MODELS, Layers
from quakerisk.hazard.correlation.latents import (
    Latent,
    conditional_between_event_latent,
    conditional_within_event_latents,
    full_block_latents,
    layered_latents,
)
from quakerisk.hazard.correlation.repair import repaired_layers
from quakerisk.hazard.correlation.spatial import Decay, goda_atkinson_2010, heresi_miranda_2019, jayaram_baker_2009
from quakerisk.hazard.imt import Imt

# Up to so many locations, their correlation matrix is factored exactly.
DENSE_LIMIT = 1000
_HIGHEST_DENSE_LIMIT = 15_000
_SPATIAL_MODELS = ("JayaramBaker2009", "GodaAtkinson2010", "HeresiMiranda2019", "SquaredExponential")
_LONGEST_PERIOD_S = 10


@dataclass(frozen=True, eq=False)
class Conditioning:
    """Conditional hazard: at each site, every other IMT is drawn given a primary one (Cito et al. 2023, eq. 10–15)."""

    # The primary's position among the IMTs.
    primary: int
    # Each IMT's correlation with the primary.
    between_event: Floats
    within_event: Floats


@dataclass(frozen=True, eq=False)
class Structure:
    """The latent fields of the residuals. With `conditioning`, an IMT's are what the primary leaves unexplained."""

    within_event: list[Latent]
    between_event: list[Latent]
    warnings: list[str]
    conditioning: Conditioning | None = None


class Correlation:
    """The checked correlation arguments of `GroundMotion`.

    `spatial`, `period` and `between_event` each name a model, or are None for independence.
    """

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
        self.spatial = _model_name("spatial_correlation", spatial_correlation, (*_SPATIAL_MODELS, *COREGIONAL_MODELS))
        self.period = _model_name("period_correlation", period_correlation, PERIOD_MODELS)
        if self._is_coregional and self.period:
            remedy = "Leave it out; between_event_correlation sets the model of the between-event residuals"
            raise refuse("period_correlation", f"{self.spatial} has its own correlation between measures", remedy)

        if not between_event_correlation:
            between_event_correlation = "BakerJayaram2008" if self._is_coregional else self.period
        self.between_event = _model_name("between_event_correlation", between_event_correlation, PERIOD_MODELS)

        self.primary_imt = None if primary_imt is None else Imt.parse(primary_imt, "primary_imt")
        if primary_imt is not None and not (self._is_coregional or self.period):
            raise refuse("primary_imt", "nothing links the other measures to it", "Give a period_correlation")

        if vs30_clustering and self.spatial != "JayaramBaker2009":
            raise refuse("vs30_clustering", "it is an option of JayaramBaker2009 alone", "Leave it out")
        self._vs30_clustering = vs30_clustering
        if (self.spatial == "SquaredExponential") != (correlation_length_km is not None):
            raise refuse("correlation_length_km", "it goes with SquaredExponential alone", "Give both or neither")
        self.dense_limit = check_integer("dense_limit", dense_limit, 1, _HIGHEST_DENSE_LIMIT)
        if correlation_length_km is not None:
            self._length_km = check_number("correlation_length_km", correlation_length_km, 0, above=True)

    @property
    def _is_coregional(self) -> bool:
        return self.spatial in COREGIONAL_MODELS

    @property
    def links_imts(self) -> bool:
        """Whether an IMT's residuals depend on which other IMTs are sampled with it."""
        return bool(self.period or self.between_event or self._is_coregional)

    def imts_to_sample(self, wanted: Iterable[Imt]) -> tuple[Imt, ...]:
        """The wanted IMTs and the primary one, each once, in their canonical order."""
        imts = set(wanted)
        if self.primary_imt is not None:
            imts.add(self.primary_imt)
        return tuple(sorted(imts))

    def structure(self, imts: Sequence[Imt]) -> Structure:
        """For IMTs as `imts_to_sample` gives them."""
        between_event = imt_correlations(self.between_event, imts)
        if self.spatial in COREGIONAL_MODELS:
            within_event = COREGIONAL_MODELS[self.spatial](imts)
        else:
            within_event = {None: imt_correlations(self.period, imts)}
        if self.primary_imt is None:
            return self._joint_structure(imts, between_event, within_event)
        return self._conditional_structure(imts, self.primary_imt, between_event, within_event)

    def _joint_structure(self, imts: Sequence[Imt], between_event: Floats, within_event: Layers) -> Structure:
        if self._is_coregional:
            layers, within_warnings = repaired_layers(within_event, self.spatial)
            within_latents = layered_latents(layers, imts)
        else:
            layers, within_warnings = repaired_layers(within_event, self.period)
            within_latents = full_block_latents(layers[None], [self._decay(imt) for imt in imts], imts)
        layers, between_warnings = repaired_layers({None: between_event}, self.between_event)
        warnings = list(dict.fromkeys(within_warnings + between_warnings))
        return Structure(within_latents, layered_latents(layers, imts), warnings)

    def _conditional_structure(
        self, imts: Sequence[Imt], primary: Imt, between_event: Floats, within_event: Layers
    ) -> Structure:
        position = imts.index(primary)
        if self._is_coregional:
            primary_variances = {decay: matrix[position, position] for decay, matrix in within_event.items()}
        else:
            primary_variances = {self._decay(primary): 1}
        at_one_site = np.sum(list(within_event.values()), axis=0)
        return Structure(
            within_event=conditional_within_event_latents(primary, primary_variances, imts),
            between_event=[conditional_between_event_latent(primary, between_event[position])],
            warnings=[],
            conditioning=Conditioning(position, between_event[position], at_one_site[position]),
        )

    def _decay(self, imt: Imt) -> Decay | None:
        covered_periods_s("The spatial correlation", [imt], 0, _LONGEST_PERIOD_S)
        match self.spatial:
            case "JayaramBaker2009":
                return jayaram_baker_2009(imt, self._vs30_clustering)
            case "GodaAtkinson2010":
                return goda_atkinson_2010(imt)
            case "HeresiMiranda2019":
                return heresi_miranda_2019(imt)
            case "SquaredExponential":
                return Decay(self._length_km, power=2)
        return None


def _model_name(field: str, name: str | None, known: Collection[str]) -> str | None:
    if name is not None:
        check_choice(field, name, (*known, "none"))
    return None if name == "none" else name
