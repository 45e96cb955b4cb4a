"""A whole job: the general tables of `keys`, and one table for each kind of system."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, create_model

from quakerisk.jobs.keys import (
    CatalogSection,
    EarthquakeSection,
    FieldsSection,
    FilesSection,
    GroundMotionSection,
    HazardSection,
    LogicTreeSection,
    MultisiteSection,
    OutputSection,
    ScenariosSection,
    Section,
)
from quakerisk.jobs.system_section import SystemSection
from quakerisk.jobs.systems import SYSTEM_KINDS

# The tables that need ground motion.
SHAKEN_TABLES = (*SYSTEM_KINDS, "hazard", "multisite", "earthquake")


class _Opening(Section):
    """The keys that stand before the systems."""

    format_version: Literal[1] = 1
    title: str = "Earthquake risk"
    synthetic: bool = False
    seed: Annotated[int, Field(ge=0, lt=2**64)] = 1
    files: FilesSection = FilesSection()
    fields: FieldsSection | None = None
    catalog: CatalogSection | None = None
    ground_motion: GroundMotionSection | None = None


class _Described(Section):
    description: str = ""


if TYPE_CHECKING:
    _OpeningAndSystems = _Opening
    _DescribedChanges = _Described
else:
    # Made from the kinds that there are, so that a new kind needs no line here.
    _OpeningAndSystems = create_model(
        "OpeningAndSystems", __base__=_Opening, **{name: (kind | None, None) for name, kind in SYSTEM_KINDS.items()}
    )
    _DescribedChanges = create_model(
        "DescribedChanges", __base__=_Described, **dict.fromkeys(SYSTEM_KINDS, (dict[str, Any] | None, None))
    )


class Alternative(_DescribedChanges):
    """A what-if: for some of the job's systems, the keys that differ."""

    @property
    def changes(self) -> dict[str, dict[str, Any]]:
        """By the name of the system's table."""
        return self.model_dump(exclude={"description"}, exclude_none=True)


class Job(_OpeningAndSystems):
    """The content of a job file, with its defaults."""

    alternatives: dict[str, Alternative] = {}
    scenarios: ScenariosSection | None = None
    hazard: HazardSection | None = None
    multisite: MultisiteSection | None = None
    earthquake: EarthquakeSection | None = None
    logic_tree: LogicTreeSection = LogicTreeSection()
    output: OutputSection = OutputSection()

    @property
    def systems(self) -> dict[str, SystemSection]:
        """The tables of the systems that the job has, by their names."""
        sections = {name: getattr(self, name) for name in SYSTEM_KINDS}
        return {name: section for name, section in sections.items() if section is not None}

    @property
    def return_periods(self) -> list[float]:
        """Those at which losses are reported, in years."""
        return (self.scenarios or self.output).return_periods
