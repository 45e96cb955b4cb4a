"""The settings of ground motion, before they are tied to sites."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_number, check_weights
from quakerisk.base.errors import InputError, Problem, refuse, suggest
from quakerisk.base.immutable import Immutable, with_changes
from quakerisk.base.table import TableLike, as_table
from quakerisk.hazard.correlation.structure import DENSE_LIMIT, Correlation
from quakerisk.hazard.gmm.published import MODELS, GroundMotionModel
from quakerisk.hazard.gmm.user_model import OwnModel
from quakerisk.hazard.imt import period_of
from quakerisk.hazard.reach import Distances, Reach
from quakerisk.hazard.residuals import check_truncation
from quakerisk.hazard.sites import DEPTH_LIMITS, VS30_LIMITS, Sites
from quakerisk.sources.regions import region_key

Model: TypeAlias = GroundMotionModel | OwnModel
ModelChoice: TypeAlias = str | Callable[..., Any]


def _model(choice: object) -> Model:
    return (
        choice
        if isinstance(choice, GroundMotionModel)
        else OwnModel(choice)
        if callable(choice)
        else MODELS[str(choice)]
    )


class GroundMotion(Immutable):
    """How earthquakes shake the ground. The manual's page on ground motion describes every option.

    `models` gives for each tectonic region, or for "all", a model's name, a function of your own, or a dict of them
    and their weights. `spatial_correlation` correlates sites; `period_correlation`, a coregional spatial model, or
    `primary_imt` correlates measures. Soil comes from the sites themselves, then from the nearest point of
    `site_model`, then from `vs30` in m/s, `vs30measured`, `z1pt0` in m and `z2pt5` in km. Sites beyond
    `max_distance_km` of a rupture do not shake; it may depend on region and magnitude. `truncation` bounds the
    between-event and within-event residuals, in standard deviations. In a sampled field, a site does not
    shake while all its measures are below `min_intensity`: a number, or one for each measure and a "default".
    """

    def __init__(
        self,
        models: Mapping[str, ModelChoice | Mapping[Any, float]],
        *,
        spatial_correlation: str | None = "JayaramBaker2009",
        vs30_clustering: bool = False,
        correlation_length_km: float | None = None,
        period_correlation: str | None = None,
        between_event_correlation: str | None = None,
        primary_imt: str | None = None,
        dense_limit: int = DENSE_LIMIT,
        vs30: float | None = None,
        vs30measured: bool = False,
        z1pt0: float | None = None,
        z2pt5: float | None = None,
        site_model: TableLike | None = None,
        site_model_reach_km: float = 5.0,
        between_event_share: float | None = None,
        max_distance_km: Distances | Mapping[str, Distances] = 500.0,
        truncation: float | None = None,
        min_intensity: float | Mapping[str, float] = 0.0,
    ) -> None:
        if not isinstance(models, Mapping) or len({region_key(str(region)) for region in models}) < max(len(models), 1):
            remedy = 'Give one model for each tectonic region, as in {"interface": "MontalvaEtAl2017SInter"}'
            raise refuse("models", f"{models!r} is not allowed", remedy)
        trees = {
            region: own if isinstance(own, Mapping) else {own: 1}
            for region, own in models.items()
            if not isinstance(own, list | set)
        }
        if len(trees) < len(models):
            raise refuse("models", "a region has a list of models", 'Give their weights, as in {"A": 0.6, "B": 0.4}')
        if unknown := [
            Problem(f"{name!r} is not a ground-motion model", suggest(str(name), MODELS), field=f"models.{region}")
            for region, tree in trees.items()
            for name in tree
            if not (callable(name) or name in MODELS or isinstance(name, GroundMotionModel))
        ]:
            raise InputError(*unknown)
        # For each region, its models in the order of their names, and their weights.
        self._models: dict[str, list[Model]] = {}
        self.model_weights: dict[str, Floats] = {}
        for region, tree in trees.items():
            branches = sorted(((_model(choice), weight) for choice, weight in tree.items()), key=lambda b: b[0].name)
            self._models[region_key(str(region))] = [model for model, _ in branches]
            self.model_weights[region_key(str(region))] = np.array(
                check_weights(f"models.{region}", [w for _, w in branches])
            )
        self.correlation = Correlation(
            spatial_correlation,
            vs30_clustering=vs30_clustering,
            correlation_length_km=correlation_length_km,
            period_correlation=period_correlation,
            between_event_correlation=between_event_correlation,
            primary_imt=primary_imt,
            dense_limit=dense_limit,
        )
        self.spatial_correlation = spatial_correlation
        self.vs30 = None if vs30 is None else check_number("vs30", vs30, *VS30_LIMITS)
        self._default_soil = {"vs30measured": float(bool(vs30measured))} | {
            name: check_number(name, depth, 0, DEPTH_LIMITS[name][0])
            for name, depth in (("z1pt0", z1pt0), ("z2pt5", z2pt5))
            if depth is not None
        }
        if site_model is not None:
            as_table(site_model, "site_model").require("lon", "lat", "vs30")
        self._site_model = None if site_model is None else Sites.read(site_model, "site_model")
        self._site_model_reach_km = check_number("site_model_reach_km", site_model_reach_km, 0)
        self._between_share = (
            None if between_event_share is None else check_number("between_event_share", between_event_share, 0, 1)
        )
        self._reach = Reach(max_distance_km)
        self.max_distance_km = self._reach.farthest_km
        self.truncation = check_truncation(truncation)
        floors = min_intensity if isinstance(min_intensity, Mapping) else {"default": min_intensity}
        self._floors = {
            None if name == "default" else period_of(name, "min_intensity"): check_number("min_intensity", floor, 0)
            for name, floor in floors.items()
        }

    def _ln_floors(self, periods_s: Sequence[float]) -> list[float]:
        """Empty if a measure has none, since every site then shakes."""
        floors = [self._floors.get(period_s, self._floors.get(None, 0)) for period_s in periods_s]
        return np.log(floors).tolist() if all(floors) else []

    @property
    def _all_models(self) -> list[Model]:
        return [model for models in self._models.values() for model in models]

    def without_correlation(self) -> "GroundMotion":
        return with_changes(self, correlation=Correlation(None))

    def __repr__(self) -> str:
        names = {region: " or ".join(model.name for model in models) for region, models in self._models.items()}
        return f"GroundMotion({names}, spatial_correlation={self.spatial_correlation!r}, vs30={self.vs30})"


def check_ground_motion(ground_motion: object) -> None:
    if not isinstance(ground_motion, GroundMotion):
        raise refuse("ground_motion", f"a {type(ground_motion).__name__} is not allowed", "Pass a GroundMotion")
