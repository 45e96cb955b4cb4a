"""A job's building stock, as a system for each kind of loss."""

from collections.abc import Mapping
from typing import Any

from quakerisk.base.errors import refuse
from quakerisk.base.table import Table, column_key
from quakerisk.hazard.given_fields import GivenFields
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.sites import Sites
from quakerisk.io.buildings import read_consequences, read_exposure, read_fragility, read_vulnerability
from quakerisk.jobs.job import BuildingsSection
from quakerisk.jobs.loader import Loader
from quakerisk.jobs.system import System
from quakerisk.systems.buildings.consequences import COUNTED, LOSSES, apply_consequences
from quakerisk.systems.buildings.exposure import LOSS_TYPES, Exposure
from quakerisk.systems.buildings.layer import LossDefinition
from quakerisk.systems.buildings.stock import BuildingStock
from quakerisk.systems.buildings.taxonomy_mapping import read_loss_types
from quakerisk.systems.vulnerability.fragility import Fragility
from quakerisk.systems.vulnerability.risk_model import RiskModel
from quakerisk.systems.vulnerability.values import COSTS, STRUCTURAL

_NAME = "buildings"
_UNITS = {"occupants": "people", "residents": "people", "number": "buildings", "area": "units of area"}


def _by_type(choice: str | Mapping[str, str] | None) -> dict[str, str]:
    return {STRUCTURAL: choice} if isinstance(choice, str) else {column_key(k): v for k, v in (choice or {}).items()}


def _placed(
    exposure: Exposure, section: BuildingsSection, shaking: GroundMotion | GivenFields, loader: Loader
) -> Exposure:
    if section.region is not None:
        from quakerisk.sources.areas import area_within, holds

        inside = holds(area_within(section.region, "region"), exposure.lon, exposure.lat, border=False)
        exposure = exposure.subset(inside, "outside the region or on its border")
    if isinstance(shaking, GivenFields):
        sites = shaking.sites
    elif section.sites is not None and (table := loader.sites(_NAME, section.sites, around=exposure.sites)) is not None:
        sites = Sites.read(table, "sites")
    else:
        return exposure
    if section.far_assets == "drop":
        exposure = exposure.within_reach_of(sites, section.site_reach_km)
    return exposure if isinstance(shaking, GivenFields) else exposure.shaken_at(sites, section.site_reach_km)


def _of_fragility(fragility: Fragility, loss_type: str, tables: list[Table], alone: bool) -> dict[str, LossDefinition]:
    found: dict[str, Fragility] = {}
    for table in tables:
        for kind, own in apply_consequences(fragility, table, loss_type).items():
            if found.setdefault(kind, own) is not own:
                raise refuse("consequences", f"two files give the {kind} of {loss_type}", "Put them in one")
    if not tables and fragility.has_loss_ratios:
        found[LOSSES] = fragility
    return {
        loss_type if kind == LOSSES else kind if alone else f"{loss_type}_{kind}": LossDefinition(
            own, loss_type, loss_type if kind == LOSSES else COUNTED[kind]
        )
        for kind, own in found.items()
    }


def _losses(
    section: BuildingsSection, functions: Mapping[str, RiskModel], tables: Mapping[str | None, list[Table]]
) -> dict[str, LossDefinition]:
    """`tables` has the consequences of each loss type, and under None those of all."""
    losses = {}
    for loss_type, own in functions.items():
        if not isinstance(own, Fragility):
            losses[loss_type] = LossDefinition(own, loss_type, loss_type)
            continue
        losses |= _of_fragility(own, loss_type, tables.get(loss_type, []) + tables.get(None, []), len(functions) == 1)
    first_type, first = next(iter(functions.items()))
    if not losses and section.damage_states and isinstance(first, Fragility):
        worst = first.state_names[-1]
        return {
            column_key(worst): LossDefinition(
                first.counting_state(worst), first_type, "number", unit=f"buildings in state {worst}"
            )
        }
    return losses or {first_type: LossDefinition(first, first_type, first_type)}


def _check_loss_types(
    functions: Mapping[str, RiskModel], tables: Mapping[str | None, list[Table]], loader: Loader
) -> None:
    for loss_type, own in functions.items():
        if own.loss_category in LOSS_TYPES and own.loss_category != loss_type:
            message = f"it describes {own.loss_category} losses, but is given for {loss_type} ones"
            raise refuse("lossCategory", message, "Check which file is which", own.file_name)
    if stray := tables.keys() - {None, *functions}:
        raise refuse("consequences", f"{min(map(str, stray))} has no fragility", "Give it one, or leave it out")
    for table in tables.get(None, []):
        if others := sorted(set(read_loss_types(table)) - {"*", *functions}):
            loader.warnings.append(
                f"The rows of {table.origin.name} about {', '.join(others)} have no fragility to go with."
            )


def _systems(
    section: BuildingsSection,
    exposure: Exposure,
    functions: Mapping[str, RiskModel],
    losses: dict[str, LossDefinition],
    **options: Any,
) -> list[System]:
    units = {name: loss.unit or _UNITS.get(loss.column, loss.column) for name, loss in losses.items()}
    costs = [name for name, loss in losses.items() if loss.column in COSTS]
    for name, loss in losses.items():
        if loss.column == "occupants" and section.time_of_day:
            losses[name] = LossDefinition(loss.risk_model, loss.loss_type, section.time_of_day)
    states = {
        f"state_{number}_{rank}": (loss_type, state, own)
        for number, (loss_type, own) in enumerate(functions.items())
        if section.damage_states and isinstance(own, Fragility)
        for rank, state in enumerate(own.state_names)
    }
    counts = {
        name: LossDefinition(own.counting_state(state), kind, "number", always_expected=True)
        for name, (kind, state, own) in states.items()
    }
    stock = BuildingStock(exposure, losses | counts, **options)
    units |= dict.fromkeys(costs, stock.unit)
    main = costs or list(losses)[:1]
    counter = stock.with_loss_types(list(states), "buildings") if states else None
    labels = [(loss_type, state) for loss_type, state, _ in states.values()]
    model = stock.with_loss_types(main, units[main[0]], {name: units[name] for name in losses if [name] != main})
    return System(_NAME, model, section.by, states=counter, state_labels=labels).with_parts()


def load_buildings(
    section: BuildingsSection, shaking: GroundMotion | GivenFields | None, loader: Loader
) -> list[System]:
    known_problems, given = len(loader.problems), section.consequences
    exposure = loader.read(_NAME, section.exposure, read_exposure)
    functions: dict[str, Any] = {
        loss_type: loader.read(_NAME, path, reader)
        for choice, reader in ((section.fragility, read_fragility), (section.vulnerability, read_vulnerability))
        for loss_type, path in _by_type(choice).items()
    }
    paths: Mapping[str | None, list[str]] = (
        {column_key(name): [path] for name, path in given.items()}
        if isinstance(given, dict)
        else {None: [given] if isinstance(given, str) else given or []}
    )
    tables: dict[str | None, Any] = {
        k: [loader.read(_NAME, p, read_consequences) for p in own] for k, own in paths.items()
    }
    mapping = section.taxonomy_mapping and loader.table(_NAME, section.taxonomy_mapping)
    if exposure and shaking and len(loader.problems) == known_problems:
        with loader.section(_NAME):
            for tag in section.by:
                exposure.tag_values(tag)
            _check_loss_types(functions, tables, loader)
            options = section.model_dump(include={"damage", "unit", "asset_correlation"})
            for change in section.replace:
                exposure = exposure.replace_class(**change.model_dump())
            exposure, losses = _placed(exposure, section, shaking, loader), _losses(section, functions, tables)
            return _systems(
                section, exposure, functions, losses, ground_motion=shaking, taxonomy_mapping=mapping, **options
            )
    return []
