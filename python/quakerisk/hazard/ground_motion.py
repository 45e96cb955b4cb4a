"""The settings of ground motion, before they are tied to sites."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from quakerisk.base.arrays import Indices
from quakerisk.base.checks import check_number
from quakerisk.base.errors import InputError, Problem, refuse
from quakerisk.base.immutable import Immutable, with_changes
from quakerisk.base.table import TableLike
from quakerisk.hazard.correlation.structure import DENSE_LIMIT, Correlation
from quakerisk.hazard.gmm.branches import Gmm, GmmBranches, branches_by_region
from quakerisk.hazard.gmm.model import GroundMotionModel
from quakerisk.hazard.imt import Imt
from quakerisk.hazard.reach import Distances, Reach
from quakerisk.hazard.residuals import check_truncation
from quakerisk.hazard.site_parameters import SiteFallbacks
from quakerisk.sources.regions import ALL, region_key

# A published model or its name, or a user's function.
ModelChoice: TypeAlias = str | GroundMotionModel | Callable[..., Any]


class GroundMotion(Immutable):
    """How earthquakes shake the ground: the ground-motion models (GMPEs), their correlation, and site parameters.

    At a site, ln Y = ln median + τη + φε. The model gives the median, τ and φ. The between-event residual η is one for
    an event and IMT, and the within-event residual ε varies in space. The manual's page on ground motion lists the
    models with their sources.

    A site's parameters come from its own columns, then from the nearest point of `site_model`, and then from the
    arguments `vs30`, `vs30measured`, `z1pt0` and `z2pt5`.

    Parameters
    ----------
    models : dict
        For each tectonic region, or for "all" others: a model's name, a function of your own, or a dict of those and
        their weights. A function ``model(imt, mag, rrup, ...)`` gets the inputs that it names as arrays, and returns
        ln median, τ and φ.
        In hazard curves a weight may depend on the IMT, as in ``{"default": 0.3, "PGA": 0.5}``.
    spatial_correlation : str or None, default "JayaramBaker2009"
        The correlation of ε between sites. The others are "GodaAtkinson2010", "HeresiMiranda2019" and
        "SquaredExponential"; the coregional "LothBaker2013" and "MarkhvidaEtAl2018", which also correlate IMTs; and
        None or "none".
    vs30_clustering : bool, default False
        Whether to take Jayaram and Baker's longer ranges, for regions of uniform geology.
    correlation_length_km : float, optional
        L in exp(−(h / L)²), for "SquaredExponential".
    period_correlation : str, optional
        The correlation of ε between IMTs: "BakerJayaram2008", "BakerCornell2006", "GodaAtkinson2009",
        "Candia2020Interface" or "Candia2020Intraslab". By default they are independent.
    between_event_correlation : str, optional
        The correlation of η between IMTs: one of the same models, or "none". By default it is `period_correlation`,
        or with a coregional model "BakerJayaram2008".
    primary_imt : str, optional
        An IMT on which every other is conditioned, site by site (Cito et al. 2023).
    dense_limit : int, default 1000
        Above so many locations, the correlation is sparse and approximate. At most 15,000.
    vs30 : float, optional
        In m/s. A site without Vs30 is an error if a model needs it.
    vs30measured : bool, default False
        Whether Vs30 is measured, and not inferred.
    z1pt0 : float, optional
        The depth in m to a shear-wave velocity of 1 km/s. By default it follows from Vs30.
    z2pt5 : float, optional
        The depth in km to a shear-wave velocity of 2.5 km/s. By default it follows from Vs30, or for the models
        of 2008 from `z1pt0`.
    site_model : DataFrame or dict of columns, optional
        Points with `lon`, `lat`, `vs30`, and any of `vs30measured`, `backarc`, `z1pt0` and `z2pt5`; for the European
        models also `region`, `slope`, `geology` and `xvf`.
    site_model_reach_km : float, default 5.0
        How far a site may be from its nearest point of the site model.
    between_event_share : float, optional
        τ²/σ², for models that have only a total σ. By default all of it is within-event, with a warning.
    horiz_comp_to_geom_mean : bool, default False
        Whether to convert each published model's horizontal component, such as RotD50, to the geometric mean.
    max_distance_km : float, list or dict, default 500.0
        Sites farther from the rupture do not shake. Or pairs of magnitude and distance, as in ``[[5, 50], [8, 300]]``:
        linear between them, and with no shaking outside them. Or a dict with either for each region.
    truncation : float, optional
        The bound on η and on ε, in standard deviations. By default there is none.
    min_intensity : float or dict, default 0.0
        In g, or for PGV in cm/s. In a sampled field, a site does not shake while all its IMTs are below this. A dict
        has a value for each IMT, and for the "default".

    Attributes
    ----------
    spatial_correlation, vs30, truncation
        As they were given.
    max_distance_km : float
        The largest for any region and magnitude.

    Examples
    --------
    >>> models = {
    ...     "interface": {"MontalvaEtAl2017SInter": 0.6, "ZhaoEtAl2006SInter": 0.4},
    ...     "intraslab": "MontalvaEtAl2017SSlab",
    ... }
    >>> ground_motion = qr.GroundMotion(models, vs30=500, max_distance_km=[[5, 100], [9, 400]], truncation=3)
    >>> ground_motion.max_distance_km
    400.0
    """

    def __init__(
        self,
        models: Mapping[str, ModelChoice | Mapping[Any, float | Mapping[str, float]]],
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
        horiz_comp_to_geom_mean: bool = False,
        max_distance_km: Distances | Mapping[str, Distances] = 500.0,
        truncation: float | None = None,
        min_intensity: float | Mapping[str, float] = 0.0,
    ) -> None:
        branches = branches_by_region(models)
        self.horiz_comp_to_geom_mean = bool(horiz_comp_to_geom_mean)
        if horiz_comp_to_geom_mean:
            branches = {region: _as_geometric_means(of_region) for region, of_region in branches.items()}
        self.branches = branches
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
        self.site_fallbacks = SiteFallbacks(
            vs30=vs30,
            vs30measured=vs30measured,
            z1pt0=z1pt0,
            z2pt5=z2pt5,
            site_model=site_model,
            site_model_reach_km=site_model_reach_km,
        )
        self.vs30 = self.site_fallbacks.defaults.get("vs30")
        if between_event_share is not None:
            between_event_share = check_number("between_event_share", between_event_share, 0, 1)
        self.between_event_share = between_event_share
        self.reach = Reach(max_distance_km)
        self.max_distance_km = self.reach.farthest_km
        self.is_closed_form = False
        self.truncation = check_truncation(truncation)
        self._min_intensities, self._default_min_intensity = _checked_min_intensities(min_intensity)

    def __repr__(self) -> str:
        names = {}
        for region, branches in self.branches.items():
            names[region] = " or ".join(model.label for model in branches.models)
        return f"GroundMotion({names}, spatial_correlation={self.spatial_correlation!r}, vs30={self.vs30})"

    @property
    def all_models(self) -> list[Gmm]:
        """Region after region. The core knows a model by its position here.

        :meta private:
        """
        return [model for branches in self.branches.values() for model in branches.models]

    def region_numbers(self, regions: Collection[str]) -> Indices:
        """The position in `branches` of the models that serve each region. One that has none is refused.

        :meta private:
        """
        known = list(self.branches)
        numbers = []
        problems = []
        for region in regions:
            if region_key(region) in known:
                numbers.append(known.index(region_key(region)))
            elif ALL in known:
                numbers.append(known.index(ALL))
            else:
                remedy = f"Add one to the models, which cover: {', '.join(known)}"
                problems.append(Problem(f"region {region!r} has no ground-motion model", remedy, field="models"))
        if problems:
            raise InputError(*problems)
        return np.array(numbers)

    def imts_by_model(self, branches: GmmBranches, imts: Sequence[Imt]) -> list[tuple[Gmm, list[Imt]]]:
        """What each model must cover. A field has every IMT, but a curve that is integrated only those with a weight.

        :meta private:
        """
        by_model = []
        for model, weights in zip(branches.models, branches.weights_of(imts), strict=True):
            needed = [imt for imt, weight in zip(imts, weights, strict=True) if weight or not self.is_closed_form]
            by_model.append((model, needed))
        return by_model

    def ln_min_intensities(self, imts: Sequence[Imt]) -> list[float]:
        """Empty if some IMT has no minimum, since every site then shakes.

        :meta private:
        """
        minima = [self._min_intensities.get(imt, self._default_min_intensity) for imt in imts]
        return np.log(minima).tolist() if all(minima) else []

    def without_correlation(self) -> "GroundMotion":
        """For work that looks at one site at a time, and so need not factor a correlation.

        :meta private:
        """
        return with_changes(self, correlation=Correlation(None))

    def in_closed_form(self) -> "GroundMotion":
        """For hazard curves that are integrated, in which only the total σ counts.

        :meta private:
        """
        return with_changes(self.without_correlation(), is_closed_form=True)

    def medians_only(self) -> "GroundMotion":
        """Without residuals, and without a least intensity.

        :meta private:
        """
        return with_changes(self.without_correlation(), truncation=0.0, _min_intensities={}, _default_min_intensity=0.0)


def _as_geometric_means(branches: GmmBranches) -> GmmBranches:
    """A user's function states no component, and stays as it is."""
    models = [model.as_geometric_mean() if isinstance(model, GroundMotionModel) else model for model in branches.models]
    return branches._replace(models=models)


def _checked_min_intensities(given: float | Mapping[str, float]) -> tuple[dict[Imt, float], float]:
    """Those of the IMTs that are named, and that of all others."""
    if not isinstance(given, Mapping):
        given = {"default": given}
    by_imt = {}
    default = 0.0
    for name, intensity in given.items():
        if name == "default":
            default = check_number("min_intensity", intensity, 0)
        else:
            imt = Imt.parse(name, "min_intensity")
            by_imt[imt] = check_number("min_intensity", intensity, 0)
    return by_imt, default


def check_ground_motion(ground_motion: object) -> None:
    if not isinstance(ground_motion, GroundMotion):
        raise refuse("ground_motion", f"a {type(ground_motion).__name__} is not allowed", "Pass a GroundMotion")
