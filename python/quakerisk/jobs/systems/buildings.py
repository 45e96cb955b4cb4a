"""[buildings]: a building stock, as one system for each of its loss types."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from quakerisk.base.errors import refuse
from quakerisk.base.table import Table, column_key
from quakerisk.hazard.given_fields import SITE_REACH_KM, GivenFields
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.sites import Sites
from quakerisk.io.buildings import read_consequences, read_exposure, read_fragility, read_vulnerability
from quakerisk.jobs.keys import SITES_REMEDY, Places, Positive, Replacement, SiteChoice
from quakerisk.jobs.loader import Loader
from quakerisk.jobs.system import DamageStates, System
from quakerisk.jobs.system_section import SystemSection
from quakerisk.systems.buildings.consequences import COUNTED, LOSSES, apply_consequences
from quakerisk.systems.buildings.exposure import LOSS_TYPES, Exposure
from quakerisk.systems.buildings.layer import LossDefinition
from quakerisk.systems.buildings.stock import BuildingStock
from quakerisk.systems.buildings.taxonomy_mapping import read_loss_types
from quakerisk.systems.vulnerability.fragility import Fragility
from quakerisk.systems.vulnerability.risk_model import RiskModel
from quakerisk.systems.vulnerability.values import COSTS, STRUCTURAL

_TABLE = "buildings"
# By the exposure's column. Costs are in the stock's currency.
_UNITS = {"occupants": "people", "residents": "people", "number": "buildings", "area": "units of area"}
_FILES_REMEDY = 'Give a path, or one for each loss type, as in { structural = "a.xml", contents = "b.xml" }'

# A path, or one for each loss type.
_Paths = str | Annotated[dict[str, str], Field(min_length=1)]


class BuildingsSection(SystemSection):
    exposure: str
    fragility: _Paths | None = None
    vulnerability: _Paths | None = None
    consequences: _Paths | list[str] | None = None
    taxonomy_mapping: str | None = None
    replace: list[Replacement] = []
    damage: Literal["sampled", "expected"] = "sampled"
    asset_correlation: float = 0
    min_asset_loss: float | dict[str, float] = 0.0
    time_of_day: Literal["day", "night", "transit"] | None = None
    unit: str | None = None
    by: list[str] = []
    damage_states: bool = False
    region: Places | None = None
    sites: SiteChoice | None = None
    site_reach_km: Positive = SITE_REACH_KM
    far_assets: Literal["refuse", "drop"] = "refuse"

    rank: ClassVar = 1
    type_remedies: ClassVar = {
        "fragility": _FILES_REMEDY,
        "vulnerability": _FILES_REMEDY,
        "consequences": _FILES_REMEDY,
        "min_asset_loss": "Give a number, or one for each loss type",
        "sites": SITES_REMEDY,
    }
    rival_keys: ClassVar = {"fragility"}, {"vulnerability"}
    accumulating_keys: ClassVar = {"ground_motion", "replace"}

    @property
    def given_fields_reach_km(self) -> float:
        return self.site_reach_km

    def check_keys(self) -> None:
        if (self.fragility is None) == (self.vulnerability is None):
            raise refuse("buildings.fragility", "it is missing, or stands beside vulnerability", "Give one of them")
        for key in ("consequences", "damage_states"):
            if getattr(self, key) and not self.fragility:
                raise refuse(f"buildings.{key}", "it goes with fragility", "Leave it out")

    def load(self, loader: Loader, given_fields: GivenFields | None) -> list[System]:
        has_ground_motion = self.ground_motion or loader.shared_ground_motion
        shaking = loader.ground_motion(_TABLE, self) if has_ground_motion else given_fields
        earlier_problems = len(loader.problems)
        exposure = loader.read(_TABLE, self.exposure, read_exposure)
        functions = _read_functions(self, loader)
        mapping = loader.table(_TABLE, self.taxonomy_mapping) if self.taxonomy_mapping else None
        if exposure is None or shaking is None or len(loader.problems) > earlier_problems:
            return []
        with loader.section(_TABLE):
            for tag in self.by:
                # This refuses a tag that the exposure lacks.
                exposure.tag_values(tag)
            functions.check()
            loader.warnings += functions.unused_consequences()
            for change in self.replace:
                exposure = exposure.replace_class(**change.model_dump())
            exposure = _place_assets(exposure, self, shaking, loader)
            return _stock_system(self, exposure, functions, shaking, mapping).with_parts()
        return []


SECTION = BuildingsSection


@dataclass(frozen=True, eq=False)
class _Functions:
    """The fragility or the vulnerability of each loss type, and the consequences of its damage states."""

    by_loss_type: dict[str, RiskModel]
    # By loss type; under None, those that serve every one.
    consequences: dict[str | None, list[Table]]

    def check(self) -> None:
        for loss_type, functions in self.by_loss_type.items():
            category = functions.loss_category
            if category in LOSS_TYPES and category != loss_type:
                message = f"it describes {category} losses, but is given for {loss_type} ones"
                raise refuse("lossCategory", message, "Check which file is which", functions.file_name)
        without_fragility = [name for name in self.consequences if name is not None and name not in self.by_loss_type]
        if without_fragility:
            raise refuse("consequences", f"{min(without_fragility)} has no fragility", "Give it one, or leave it out")

    def unused_consequences(self) -> list[str]:
        """As warnings."""
        warnings = []
        for table in self.consequences.get(None, []):
            unused = ", ".join(sorted(set(read_loss_types(table)) - {"*", *self.by_loss_type}))
            if unused:
                warnings.append(f"The rows of {table.origin.name} about {unused} have no fragility to go with.")
        return warnings

    def losses(self, counts_states: bool) -> dict[str, LossDefinition]:
        """What the stock loses, by the names that the results use."""
        losses: dict[str, LossDefinition] = {}
        for loss_type, functions in self.by_loss_type.items():
            if isinstance(functions, Fragility):
                losses |= self._losses_of_fragility(loss_type, functions)
            else:
                losses[loss_type] = LossDefinition(functions, loss_type, loss_type)
        if losses:
            return losses
        first_type, first = next(iter(self.by_loss_type.items()))
        if counts_states and isinstance(first, Fragility):
            # Nothing says what damage costs, so the loss is the number of buildings in the worst state.
            worst = first.state_names[-1]
            unit = f"buildings in state {worst}"
            return {column_key(worst): LossDefinition(first.counting_state(worst), first_type, "number", unit=unit)}
        # The stock will refuse this, and say that the loss ratios are missing.
        return {first_type: LossDefinition(first, first_type, first_type)}

    def _losses_of_fragility(self, loss_type: str, fragility: Fragility) -> dict[str, LossDefinition]:
        tables = self.consequences.get(loss_type, []) + self.consequences.get(None, [])
        by_consequence: dict[str, Fragility] = {}
        for table in tables:
            for consequence, costed in apply_consequences(fragility, table, loss_type).items():
                if consequence in by_consequence:
                    raise refuse("consequences", f"two files give the {consequence} of {loss_type}", "Put them in one")
                by_consequence[consequence] = costed
        if not tables and fragility.has_loss_ratios:
            by_consequence[LOSSES] = fragility

        losses = {}
        for consequence, costed in by_consequence.items():
            if consequence == LOSSES:
                losses[loss_type] = LossDefinition(costed, loss_type, loss_type)
            else:
                name = consequence if len(self.by_loss_type) == 1 else f"{loss_type}_{consequence}"
                losses[name] = LossDefinition(costed, loss_type, COUNTED[consequence])
        return losses

    def state_counts(self) -> dict[tuple[str, str], tuple[str, LossDefinition]]:
        """By loss type and damage state: a name, and the loss that counts the buildings in that state."""
        counts = {}
        for type_number, (loss_type, fragility) in enumerate(self.by_loss_type.items()):
            if isinstance(fragility, Fragility):
                for state_number, state in enumerate(fragility.state_names):
                    count = LossDefinition(fragility.counting_state(state), loss_type, "number", always_expected=True)
                    counts[loss_type, state] = f"state_{type_number}_{state_number}", count
        return counts


def _paths_by_loss_type(choice: str | Mapping[str, str] | None) -> dict[str, str]:
    if isinstance(choice, str):
        return {STRUCTURAL: choice}
    return {column_key(loss_type): path for loss_type, path in (choice or {}).items()}


def _read_functions(section: BuildingsSection, loader: Loader) -> _Functions:
    """Files that cannot be read are left out, and the loader has their problems."""
    reader = read_fragility if section.fragility is not None else read_vulnerability
    by_loss_type: dict[str, RiskModel] = {}
    for loss_type, path in _paths_by_loss_type(section.fragility or section.vulnerability).items():
        functions = loader.read(_TABLE, path, reader)
        if functions is not None:
            by_loss_type[loss_type] = functions

    paths: dict[str | None, list[str]]
    if isinstance(section.consequences, dict):
        paths = {column_key(loss_type): [path] for loss_type, path in section.consequences.items()}
    elif isinstance(section.consequences, str):
        paths = {None: [section.consequences]}
    else:
        paths = {None: section.consequences or []}
    consequences = {}
    for served_type, its_paths in paths.items():
        tables = [loader.read(_TABLE, path, read_consequences) for path in its_paths]
        consequences[served_type] = [table for table in tables if table is not None]
    return _Functions(by_loss_type, consequences)


def _place_assets(
    exposure: Exposure, section: BuildingsSection, shaking: GroundMotion | GivenFields, loader: Loader
) -> Exposure:
    """Keep the assets of the region, and tie each to its nearest site if the shaking has sites of its own."""
    if section.region is not None:
        from quakerisk.sources.areas import area_within, holds

        inside = holds(area_within(section.region, "region"), exposure.lon, exposure.lat, border=False)
        exposure = exposure.subset(inside, "outside the region or on its border")
    drops_far_assets = section.far_assets == "drop"
    if isinstance(shaking, GivenFields):
        return exposure.within_reach_of(shaking.sites, section.site_reach_km) if drops_far_assets else exposure
    table = None if section.sites is None else loader.sites(_TABLE, section.sites, around=exposure.sites)
    if table is None:
        return exposure
    sites = Sites.read(table, "sites")
    if drops_far_assets:
        exposure = exposure.within_reach_of(sites, section.site_reach_km)
    return exposure.shaken_at(sites, section.site_reach_km)


def _stock_system(
    section: BuildingsSection,
    exposure: Exposure,
    functions: _Functions,
    shaking: GroundMotion | GivenFields,
    mapping: Table | None,
) -> System:
    """One stock holds every loss and every count of damage states, so that they all see the same fields."""
    losses = functions.losses(section.damage_states)
    units = {name: loss.unit or _UNITS.get(loss.column, loss.column) for name, loss in losses.items()}
    costs = [name for name, loss in losses.items() if loss.column in COSTS]
    for name, loss in losses.items():
        if loss.column == "occupants" and section.time_of_day:
            losses[name] = LossDefinition(loss.risk_model, loss.loss_type, section.time_of_day)
    state_counts = functions.state_counts() if section.damage_states else {}
    counts_by_name = dict(state_counts.values())
    options = section.model_dump(include={"damage", "unit", "asset_correlation", "min_asset_loss"})
    stock = BuildingStock(exposure, losses | counts_by_name, shaking, taxonomy_mapping=mapping, **options)
    units |= dict.fromkeys(costs, stock.unit)

    # The main loss is the sum of the costs, or else the first loss that there is.
    main_names = costs or list(losses)[:1]
    part_units = {name: units[name] for name in losses if [name] != main_names}
    model = stock.with_loss_types(main_names, units[main_names[0]], part_units)
    damage_states = None
    if state_counts:
        counter = stock.with_loss_types(list(counts_by_name), "buildings")
        damage_states = DamageStates(list(state_counts), partial(counter.split_by, by_loss_type=True))
    return System(_TABLE, model, section.by, damage_states=damage_states)
