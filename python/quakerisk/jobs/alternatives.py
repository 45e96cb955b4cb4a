"""A job's alternatives: its systems again, with some keys changed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from quakerisk.base.arrays import Floats
from quakerisk.execution.run import Run
from quakerisk.hazard.given_fields import GivenFields
from quakerisk.jobs.analyses.alternatives import alternatives
from quakerisk.jobs.analyses.chapter import Analysis
from quakerisk.jobs.job import SYSTEMS
from quakerisk.jobs.job_file import alternative_job
from quakerisk.jobs.loader import Loader
from quakerisk.jobs.measured import Measured
from quakerisk.jobs.system import System
from quakerisk.jobs.systems.kinds import load_systems
from quakerisk.risk.comparison import BASELINE, Losses, check_comparable
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import EngineModel


@dataclass(frozen=True, eq=False)
class Alternatives:
    """By system and by name, the models of the alternatives that change it."""

    models: dict[str, dict[str, EngineModel]] = field(default_factory=dict)

    def measured(self, draws: Draws, systems: Sequence[System]) -> Measured:
        return Measured(draws, {own.model: list(self.models.get(own.name, {}).values()) for own in systems})

    def analyses(
        self,
        loader: Loader,
        systems: Sequence[System],
        measured: Callable[[EngineModel, Run], Losses],
        sample: tuple[Draws, Floats, float],
        years: Sequence[float],
    ) -> list[Analysis]:
        found, catalog = [], sample[0].catalog
        descriptions = {name: own.description for name, own in loader.job.alternatives.items()}
        for system in (own for own in systems if own.name in self.models):
            others, usual, warnings = self.models[system.name], system.model.check(catalog), []
            for name, model in others.items():
                with loader.section(f"alternatives.{name}"):
                    warnings += check_comparable(name, system.model, model)
                    warnings += [f"{name}: {text}" for text in model.check(catalog) if text not in usual]
            found.append(
                alternatives(
                    system.name,
                    {BASELINE: system.model, **others},
                    descriptions,
                    measured,
                    sample,
                    years,
                    warnings,
                    system.headline,
                )
            )
        return found


def load_alternatives(loader: Loader, fields: GivenFields | None) -> Alternatives:
    found = Alternatives()
    for name, changes in loader.job.alternatives.items():
        with loader.section(f"alternatives.{name}"):
            own = loader.of(alternative_job(loader.job, changes))
            loaded = load_systems(own, fields, [key for key in SYSTEMS if getattr(changes, key) is not None])
            loader.take_problems(own, f"alternatives.{name}")
            for system in (own for own in loaded if not own.is_part):
                found.models.setdefault(system.name, {})[name] = system.model
    return found
