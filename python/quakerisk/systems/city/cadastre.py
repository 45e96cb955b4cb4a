"""From construction units and census blocks to a city's exposure (Jünemann et al., section 2.1)."""

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.errors import refuse, suggest
from quakerisk.base.immutable import with_changes
from quakerisk.base.table import Table
from quakerisk.base.text import name_some
from quakerisk.hazard.sites import Sites
from quakerisk.systems.city.classes import class_names, class_remedy, occupancies
from quakerisk.systems.city.exposure import CityExposure
from quakerisk.systems.city.rules import NAMED, NUMBERED, Rules, rule_word

# Hotels have no residents.
_HOMES = ("RES1", "RES2", "RES3", "RES5", "RES6")


def _blocks(table: Table, rules: Rules) -> pd.DataFrame:
    table.require("block", "lon", "lat", "residents")
    columns = Sites.from_table(table, *table.coordinates()).columns()
    if table.has("soil_class"):
        names = pd.Series(table.text("soil_class", blank=True)).map(rule_word)
        by_class, unknown = names.map(rules.soil_vs30).to_numpy(dtype=float), np.isnan(columns["vs30"])
        remedy = suggest("", map(str.upper, rules.soil_vs30))
        table.flag(unknown & np.isnan(by_class) & (names != "").to_numpy(), "soil_class", "{} has no Vs30", remedy)
        columns["vs30"] = np.where(unknown, by_class, columns["vs30"])
    frame = pd.DataFrame(
        {"block": table.text("block", unique=True), **columns, "residents": table.numbers("residents", 0, 1e9)}
    )
    table.finish()
    if unknown_count := np.isnan(columns["vs30"]).sum():
        table.warnings.append(
            f"{unknown_count:,} blocks of {table.origin.name} have no soil_class or vs30 of their own."
        )
    return frame


def _classified(units: Table, rules: Rules) -> pd.DataFrame:
    """With a `reason` where a unit cannot be."""
    years = units.numbers("year", 1000, 2200, default=np.nan, remedy="Give four digits, or leave it blank")
    units.numbers("storeys", 1, 200, default=np.nan)
    units.finish()
    found = pd.DataFrame({key: rules.apply(key, units) for key in (*NAMED, *NUMBERED)})
    found["area_m2"] = units.numbers("area_m2", 0, 1e9)
    lacking = {key: found[key].isna() | (found[key] == "") for key in (*NAMED, *NUMBERED)}
    age = np.zeros(len(units))
    if rules.depreciates:
        units.require("year")
        age = np.maximum(rules.valuation_year - years, 0)
    share = np.maximum(1 - found["depreciation_per_year"] * age, rules.least_value_share)
    found["value"] = found["area_m2"] * found["cost_per_m2"] * share
    reasons = [f"no rule gives its {key}" for key in lacking]
    found["reason"] = np.select([*lacking.values(), np.isnan(age)], [*reasons, "it has no year"], "")
    found["taxonomy"] = found["building_type"] + "-" + found["design_level"]
    known = found[found["reason"] == ""]
    for name in sorted(set(known["taxonomy"]) - set(class_names())):
        message = f"the rules make it {name}, which is not a Hazus class"
        units.flag(
            (found["taxonomy"] == name).to_numpy(), "material", message, f"Change the rules. {class_remedy(name)}"
        )
    for name in sorted(set(known["hazus_occupancy"]) - set(occupancies())):
        raise refuse("hazus_occupancy", f"{name!r} is not a Hazus occupancy", suggest(name, occupancies()))
    units.finish()
    return found


def _residents(
    units: pd.DataFrame, block: Indices, blocks: pd.DataFrame, table: Table, rules: Rules
) -> tuple[Floats, list[str]]:
    """A block's are shared among its homes by area."""
    homes_m2 = units["area_m2"].to_numpy() * units["hazus_occupancy"].isin(_HOMES).to_numpy()
    order, people = np.argsort(homes_m2), blocks["residents"].to_numpy()
    housing_m2 = np.bincount(block[order], homes_m2[order], len(blocks))
    unhoused = (people > 0) & (housing_m2 == 0)
    if not rules.drops_unhoused:
        remedy = 'Add its homes, check hazus_occupancy, or set unhoused_residents = "drop" in the rules'
        table.flag(unhoused, "residents", "the block has {} residents, but no housing", remedy)
        table.finish()
    names = name_some(blocks["block"][unhoused].tolist())
    note = f"{people[unhoused].sum():,.0f} residents of blocks without housing are left out: {names}."
    return people[block] * homes_m2 / np.maximum(housing_m2[block], 1e-300), [note] * bool(unhoused.any())


def from_cadastre(units: Table, block_table: Table, rules: Rules) -> CityExposure:
    units.require("block", "area_m2")
    blocks = _blocks(block_table, rules)
    block = pd.Index(blocks["block"]).get_indexer(pd.Index(units.text("block")))
    units.flag(block < 0, "block", f"{{}} is not in {block_table.origin.name}", "Add it there")
    found = _classified(units, rules)
    found["residents"], warnings = _residents(found, block, blocks, block_table, rules)
    places = blocks.drop(columns="residents").iloc[block].reset_index(drop=True)
    rows = places.join(found[["taxonomy", "area_m2", "value", "residents"]]).assign(occupancy=found["hazus_occupancy"])
    left = (found["reason"] != "").to_numpy()
    if left.all():
        raise refuse(
            None,
            f"no unit is classified: {found['reason'].mode()[0]}",
            "Give rules in the cadastre's own words",
            units.origin.name,
        )
    if left.any():
        by_reason = found[left].groupby("reason")["area_m2"].sum()
        area_m2, reasons = by_reason.sum(), "; ".join(f"{why} ({own:,.0f} m²)" for why, own in by_reason.items())
        warnings.append(
            f"{left.sum():,} units of {units.origin.name} are left out, with {area_m2:,.0f} m² "
            f"({area_m2 / found['area_m2'].sum():.1%}) and {found['residents'][left].sum():,.0f} residents: {reasons}."
        )
    rows = rows.set_axis(block_table.origin.rows[block])
    exposure = CityExposure(
        Table(rows[~left], block_table.origin.name, warnings=[*units.warnings, *block_table.warnings, *warnings])
    )
    unclassified = pd.DataFrame({"row": units.origin.rows, "block": places["block"]}).join(found[["area_m2", "reason"]])
    return with_changes(exposure, unclassified=unclassified[left].reset_index(drop=True))
