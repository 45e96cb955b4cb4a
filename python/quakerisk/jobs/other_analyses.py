"""A job's analyses beside its systems' losses: their files first, then their checks against the earthquakes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from quakerisk.base.arrays import Texts
from quakerisk.hazard.curves import HazardStudy, named_sites
from quakerisk.hazard.given_fields import GivenFields
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.imt import parse_imts
from quakerisk.hazard.logic_tree import LogicTree
from quakerisk.hazard.multisite import MultisiteStudy
from quakerisk.hazard.sites import Sites
from quakerisk.jobs.alternatives import Alternatives
from quakerisk.jobs.analyses.blocks import blocks
from quakerisk.jobs.analyses.branches import branches
from quakerisk.jobs.analyses.chapter import Analysis
from quakerisk.jobs.analyses.damage_states import damage_states
from quakerisk.jobs.analyses.earthquake import earthquake
from quakerisk.jobs.analyses.fields import saved_fields
from quakerisk.jobs.analyses.hazard import hazard
from quakerisk.jobs.analyses.multisite import multisite
from quakerisk.jobs.job import SiteChoice
from quakerisk.jobs.loader import Loader
from quakerisk.jobs.measured import Measured
from quakerisk.jobs.system import System
from quakerisk.jobs.systems.portfolio import annual_analyses, scenario_analyses
from quakerisk.sources.catalog import as_earthquakes, independent_draws
from quakerisk.sources.draws import Draws
from quakerisk.sources.ruptures import RUPTURE_COLUMNS
from quakerisk.sources.source_model import SourceModel
from quakerisk.systems.city.city import City
from quakerisk.systems.portfolio.portfolio import Portfolio


def _portfolio(systems: Sequence[System]) -> Portfolio | None:
    return next((own.model for own in systems if isinstance(own.model, Portfolio)), None)


class OtherAnalyses:
    """`places` are those that a catalog should focus on."""

    def __init__(self, loader: Loader) -> None:
        self._loader, job = loader, loader.job
        self.places: list[Sites] = []
        # Complete once the loader has no problems.
        self._tables: dict[str, Any] = {}
        self._shaking: dict[str, Any] = {}
        if job.hazard:
            self._load("hazard", {"hazard": job.hazard.sites})
        if job.multisite:
            given = job.multisite.targets
            self._targets = {given: given} if isinstance(given, str) else given
            primary = job.multisite.compare_primary_imt
            self._load(
                "multisite",
                {f"target {name}": path for name, path in self._targets.items()},
                **({"primary_imt": None} if primary else {}),
            )
            if primary:
                self._shaking["conditional"] = loader.shaking("multisite", primary_imt=primary)
        if job.earthquake and job.earthquake.sites:
            self._load("earthquake", {"earthquake": job.earthquake.sites})

    def _load(self, section: str, choices: Mapping[str, SiteChoice], **changes: object) -> None:
        self._shaking[section] = self._loader.shaking(section, **changes)
        for name, choice in choices.items():
            table = self._tables[name] = self._loader.sites(section, choice)
            if table is not None:
                with self._loader.section(section):
                    self.places.append(Sites.read(table, section))

    def checked(
        self,
        sources: SourceModel | None,
        measured: Measured | None,
        given: GivenFields | None,
        systems: Sequence[System],
        alternatives: Alternatives,
        years: Sequence[float],
    ) -> list[Analysis]:
        job, loader, catalog = self._loader.job, self._loader, measured.draws.catalog if measured else None
        found: list[Analysis] = []
        if measured:
            annual = measured.draws, measured.draws.catalog.rates, independent_draws(measured.draws.catalog)
            found += alternatives.analyses(loader, systems, measured, annual, years)
            found += [damage_states("damage_states", "in a year", own, *annual) for own in systems if own.states]
        found += [
            blocks(catalog, s.model, years, job.seed) for s in systems if isinstance(s.model, City) and not s.is_part
        ]
        if portfolio := _portfolio(systems):
            found += annual_analyses(portfolio, catalog, loader)
        # They are compared on the catalog if there is one.
        alternatives = Alternatives() if catalog else alternatives
        if given:
            return (
                found if catalog else self._outcomes(Draws.of_all(given.catalog, job.seed), {}, systems, alternatives)
            )
        models = {system.name: system.model for system in systems if not system.is_part}
        fields = {name: model.gmf_sampler for name, model in models.items()}
        if catalog:
            with loader.section("logic_tree"):
                trees = {
                    name: LogicTree(catalog, own, **job.logic_tree.model_dump(), seed=job.seed)
                    for name, own in fields.items()
                }
                if trees := {name: tree for name, tree in trees.items() if tree.has_branches}:
                    found.append(branches(catalog, models, trees, years, job.seed))
        with loader.section("earthquake"):
            found += self._earthquake(fields, systems, alternatives)
        if job.hazard and job.catalog:
            with loader.section("hazard"):
                origin: Any = catalog if job.hazard.method == "events" else sources or catalog
                options = (
                    job.hazard.model_dump(include={"imts", "levels", "method", "ruptures"})
                    | job.logic_tree.model_dump()
                )
                sites, rupture = self._tables["hazard"], job.catalog.rupture or "finite"
                study = HazardStudy(origin, sites, self._shaking["hazard"], **options, seed=job.seed, rupture=rupture)
                found.append(hazard(study, job.hazard.return_periods, job.hazard.years))
                fields |= {"hazard": study.gmf_sampler} if job.hazard.method == "events" else {}
        if job.multisite and catalog:
            with loader.section("multisite"):
                thresholds = job.multisite.return_periods, job.multisite.probabilities
                explicit, conditional = (
                    {
                        name: MultisiteStudy(catalog, self._tables[f"target {name}"], shaking, *thresholds)
                        for name in self._targets
                        if shaking
                    }
                    for shaking in (self._shaking["multisite"], self._shaking.get("conditional"))
                )
                found.append(multisite(explicit, conditional, job.multisite, job.seed))
        if job.output.fields and catalog and fields:
            found.append(saved_fields("fields", fields, Draws.of_all(catalog, job.seed)))
        elif job.output.fields and not job.earthquake:
            loader.warnings.append('No fields are saved: they need a system, or [hazard] with method = "events".')
        return found

    def _outcomes(
        self,
        draws: Draws,
        fields: Mapping[str, GmfSampler],
        systems: Sequence[System],
        alternatives: Alternatives,
        names: Texts | None = None,
    ) -> list[Analysis]:
        """Of one earthquake."""
        measured, mean = (
            alternatives.measured(draws, systems),
            (draws, np.full(len(draws), 1 / len(draws)), float(len(draws))),
        )
        return [
            earthquake(measured, fields, systems, names),
            *(damage_states("earthquake_damage_states", "in the earthquake", s, *mean) for s in systems if s.states),
            *alternatives.analyses(self._loader, systems, measured, mean, ()),
        ]

    def _earthquake(
        self, system_fields: Mapping[str, GmfSampler], systems: Sequence[System], alternatives: Alternatives
    ) -> list[Analysis]:
        job, fields = self._loader.job, dict(system_fields)
        if job.earthquake is None:
            return []
        event = job.earthquake.model_dump(include={*RUPTURE_COLUMNS, "tectonic_region"}, exclude_none=True)
        draws = Draws.of_all(as_earthquakes(event), job.seed, job.earthquake.samples)
        names, portfolio = None, _portfolio(systems)
        if job.earthquake.sites:
            sites, names = named_sites(self._tables["earthquake"])
            fields = {
                "sites": GmfSampler(self._shaking["earthquake"], sites, parse_imts(job.earthquake.imts)),
                **fields,
            }
        return [
            *self._outcomes(draws, fields, systems, alternatives, names),
            *(scenario_analyses(portfolio, draws.catalog, self._loader) if portfolio else ()),
            *[saved_fields("earthquake_fields", fields, draws)] * job.output.fields,
        ]
