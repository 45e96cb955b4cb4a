"""Which analyses a job asks for beside its systems' curves and scenarios, in the order of the report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from quakerisk.base.arrays import Texts
from quakerisk.base.errors import refuse
from quakerisk.base.table import Table
from quakerisk.hazard.curve_study import HazardStudy
from quakerisk.hazard.given_fields import GivenFields
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.imt import parse_imts
from quakerisk.hazard.logic_tree import LogicTree
from quakerisk.hazard.multisite import MultisiteStudy
from quakerisk.hazard.sites import Sites, named_sites
from quakerisk.hazard.zone_variation import SiteZones
from quakerisk.jobs.analyses.alternatives import alternatives_analysis
from quakerisk.jobs.analyses.damage_states import damage_states_analysis
from quakerisk.jobs.analyses.earthquake import earthquake_analysis
from quakerisk.jobs.analyses.hazard import hazard_analysis
from quakerisk.jobs.analyses.logic_tree import logic_tree_analysis
from quakerisk.jobs.analyses.multisite import multisite_analysis
from quakerisk.jobs.analyses.saved_fields import saved_fields_analysis
from quakerisk.jobs.chapter import Analysis
from quakerisk.jobs.event_table import EventTable
from quakerisk.jobs.job import Job
from quakerisk.jobs.keys import EarthquakeSection, HazardSection, MultisiteSection, SiteChoice
from quakerisk.jobs.loader import Loader
from quakerisk.jobs.shared_losses import SharedLosses, WeightedDraws
from quakerisk.jobs.system import AlternativeModels, System, whole_systems
from quakerisk.sources.catalog import Catalog, as_earthquakes
from quakerisk.sources.draws import Draws
from quakerisk.sources.ruptures import RUPTURE_COLUMNS
from quakerisk.sources.source_model import Located, SourceModel
from quakerisk.sources.surfaces.columns import SURFACE_COLUMNS

# The multi-site counts again, with every IMT conditioned on a primary one.
_CONDITIONAL = "conditional"

_LossesOf = Callable[[System], SharedLosses]


class SiteInputs:
    """The sites and the ground motion of [hazard], [multisite] and [earthquake], by the name of that table.

    They are read with the job's other files, and are complete if the loader then has no problems.
    """

    def __init__(self, job: Job, loader: Loader) -> None:
        self._loader = loader
        self.ground_motions: dict[str, GroundMotion] = {}
        self.sites: dict[str, Table] = {}
        # Of [multisite], by their own names.
        self.targets: dict[str, Table] = {}
        # What a catalog should focus on.
        self.places: list[Located] = []
        if job.hazard:
            self._keep("hazard", loader.ground_motion("hazard", job.hazard))
            self.sites |= self._read_sites("hazard", {"hazard": job.hazard.sites})
        if job.multisite:
            self._read_multisite(job.multisite)
        if job.earthquake and job.earthquake.sites:
            self._keep("earthquake", loader.ground_motion("earthquake", job.earthquake))
            self.sites |= self._read_sites("earthquake", {"earthquake": job.earthquake.sites})

    def _read_multisite(self, section: MultisiteSection) -> None:
        primary_imt = section.compare_primary_imt
        explicit = {"primary_imt": None} if primary_imt else {}
        self._keep("multisite", self._loader.ground_motion("multisite", section, explicit))
        paths = {section.targets: section.targets} if isinstance(section.targets, str) else section.targets
        self.targets = self._read_sites("multisite", paths)
        if primary_imt:
            self._keep(_CONDITIONAL, self._loader.ground_motion("multisite", section, {"primary_imt": primary_imt}))

    def _keep(self, name: str, ground_motion: GroundMotion | None) -> None:
        if ground_motion is not None:
            self.ground_motions[name] = ground_motion

    def _read_sites(self, table_name: str, choices: Mapping[str, SiteChoice]) -> dict[str, Table]:
        tables = {}
        for name, choice in choices.items():
            table = self._loader.sites(table_name, choice)
            if table is not None:
                tables[name] = table
                with self._loader.section(table_name):
                    self.places.append(Sites.read(table, table_name))
        return tables


@dataclass(frozen=True, eq=False)
class Planner:
    """Checks each analysis against the earthquakes. The loader keeps the problems."""

    job: Job
    loader: Loader
    systems: Sequence[System]
    alternatives: AlternativeModels
    site_inputs: SiteInputs
    table: EventTable | None

    def loss_analyses(self) -> list[Analysis]:
        """Those that rest on the event loss table, and so are planned again when it grows."""
        table = self.table
        return_periods = self.job.return_periods
        analyses = []
        if table:
            analyses += self._comparisons(table.losses, return_periods)
            analyses += self._damage_states("damage_states", "in a year", table.losses)
        for system in whole_systems(self.systems):
            analyses += self.job.systems[system.name].analyses(system, table, return_periods, self.loader)
        if table and not self.job.fields:
            with self.loader.section("logic_tree"):
                analyses += self._logic_trees(table)
        return analyses

    def other_analyses(self, sources: SourceModel | None, given_fields: GivenFields | None) -> list[Analysis]:
        job = self.job
        catalog = self.table.given_catalog if self.table else None
        analyses = []
        if given_fields:
            if catalog is None:
                # Without years, the fields are the outcomes of one earthquake.
                analyses += self._of_outcomes(Draws.of_all(given_fields.catalog, job.seed), {})
            return analyses

        samplers = {system.name: system.model.gmf_sampler for system in whole_systems(self.systems)}
        if job.earthquake:
            with self.loader.section("earthquake"):
                analyses += self._given_earthquake(job.earthquake, samplers)
        if job.hazard:
            with self.loader.section("hazard"):
                study = self._hazard_study(job.hazard, sources, catalog)
                zones = self._hazard_zones(job.hazard)
                analyses.append(hazard_analysis(study, job.hazard.return_periods, job.hazard.poes, zones))
                if job.hazard.method == "events":
                    samplers["hazard"] = study.gmf_sampler
        if job.multisite and catalog:
            with self.loader.section("multisite"):
                analyses.append(self._multisite(job.multisite, catalog))
        if job.output.fields and catalog and samplers:
            analyses.append(saved_fields_analysis("fields", samplers, Draws.of_all(catalog, job.seed)))
        elif job.output.fields and not job.earthquake:
            self.loader.warnings.append('No fields are saved: they need a system, or [hazard] with method = "events".')
        return analyses

    def _of_outcomes(
        self, draws: Draws, samplers: Mapping[str, GmfSampler], site_names: Texts | None = None
    ) -> list[Analysis]:
        """Of the equally likely outcomes of one earthquake."""
        # Alternatives are compared on the catalog if there is one.
        compares = self.table is None
        sample = WeightedDraws.equally_likely(draws)
        losses = SharedLosses(sample, self.systems, self.alternatives if compares else {})
        analyses = [earthquake_analysis(losses, samplers, self.systems, site_names)]
        analyses += self._damage_states("earthquake_damage_states", "in the earthquake", lambda _: losses)
        if compares:
            analyses += self._comparisons(lambda _: losses, return_periods=())
        return analyses

    def _comparisons(self, losses_of: _LossesOf, return_periods: Sequence[float]) -> list[Analysis]:
        descriptions = {name: alternative.description for name, alternative in self.job.alternatives.items()}
        return [
            alternatives_analysis(
                system, self.alternatives[system.name], descriptions, losses_of(system), return_periods, self.loader
            )
            for system in self.systems
            if system.name in self.alternatives
        ]

    def _damage_states(self, name: str, when: str, losses_of: _LossesOf) -> list[Analysis]:
        return [
            damage_states_analysis(name, when, system.damage_states, system.tags, losses_of(system).sample)
            for system in self.systems
            if system.damage_states
        ]

    def _logic_trees(self, table: EventTable) -> list[Analysis]:
        section = self.job.logic_tree
        trees = {}
        for system in whole_systems(self.systems):
            tree = LogicTree(table.catalog, system.model.gmf_sampler, section.quantiles, section.samples, self.job.seed)
            if tree.has_branches:
                trees[system] = tree
        return [logic_tree_analysis(table, trees, self.job.return_periods)] if trees else []

    def _given_earthquake(
        self, section: EarthquakeSection, system_samplers: Mapping[str, GmfSampler]
    ) -> list[Analysis]:
        columns = section.model_dump(include={*RUPTURE_COLUMNS, *SURFACE_COLUMNS, "tectonic_region"}, exclude_none=True)
        earthquake = as_earthquakes(columns)
        draws = Draws.of_all(earthquake, self.job.seed, section.samples)
        samplers = dict(system_samplers)
        site_names = None
        if section.sites:
            sites, site_names = named_sites(self.site_inputs.sites["earthquake"])
            at_sites = GmfSampler(self.site_inputs.ground_motions["earthquake"], sites, parse_imts(section.imts))
            samplers = {"sites": at_sites} | samplers
        analyses = self._of_outcomes(draws, samplers, site_names)
        for system in whole_systems(self.systems):
            analyses += self.job.systems[system.name].earthquake_analyses(system, earthquake, section, self.loader)
        if self.job.output.fields:
            analyses.append(saved_fields_analysis("earthquake_fields", samplers, draws))
        return analyses

    def _hazard_study(
        self, section: HazardSection, sources: SourceModel | None, catalog: Catalog | None
    ) -> HazardStudy:
        earthquakes = sources if sources and section.method == "integration" else catalog
        # A job without them is refused when it is read.
        assert earthquakes is not None
        assert self.job.catalog is not None
        return HazardStudy(
            earthquakes,
            self.site_inputs.sites["hazard"],
            self.site_inputs.ground_motions["hazard"],
            section.imts,
            levels=section.levels,
            method=section.method,
            seed=self.job.seed,
            ruptures=section.ruptures,
            rupture=self.job.catalog.rupture or "finite",
            quantiles=self.job.logic_tree.quantiles,
            samples=self.job.logic_tree.samples,
            years=section.years,
            use_rates=section.use_rates,
        )

    def _hazard_zones(self, section: HazardSection) -> SiteZones | None:
        if section.zones:
            return SiteZones(self.site_inputs.sites["hazard"], section.zones, section.zone_weights)
        if section.zone_weights:
            raise refuse("zone_weights", "it goes with zones", "Name the column of the zones too, or leave it out")
        return None

    def _multisite(self, section: MultisiteSection, catalog: Catalog) -> Analysis:
        def studies_under(ground_motion: GroundMotion) -> dict[str, MultisiteStudy]:
            return {
                name: MultisiteStudy(catalog, targets, ground_motion, section.return_periods, section.probabilities)
                for name, targets in self.site_inputs.targets.items()
            }

        ground_motions = self.site_inputs.ground_motions
        explicit = studies_under(ground_motions["multisite"])
        conditional = studies_under(ground_motions[_CONDITIONAL]) if section.compare_primary_imt else {}
        return multisite_analysis(explicit, conditional, section, self.job.seed)
