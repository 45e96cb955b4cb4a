"""From construction units and census blocks to a city's exposure (Jünemann et al., section 2.1)."""

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats, Indices
from quakerisk.base.errors import refuse, suggest
from quakerisk.base.immutable import with_changes
from quakerisk.base.table import Table
from quakerisk.base.text import name_some
from quakerisk.hazard.sites import Sites
from quakerisk.systems.city.classes import HOMES, class_names, class_remedy, occupancies
from quakerisk.systems.city.exposure import AMOUNTS, CityExposure
from quakerisk.systems.city.rules import RULE_LISTS, Rules, rule_word
from quakerisk.systems.vulnerability.values import LEAST_DIVISOR

_YEAR_LIMITS = (1000, 2200)
_STOREY_LIMITS = (1, 200)
_LARGEST_AREA_M2 = 1e9
_MOST_RESIDENTS = 1e9


def from_cadastre(unit_table: Table, block_table: Table, rules: Rules) -> CityExposure:
    """Classify and value the units, and house each block's residents in them. Units that no rule fits are left out."""
    unit_table.require("block", "area_m2")
    blocks = _read_blocks(block_table, rules)
    block_of_unit = pd.Index(blocks["block"]).get_indexer(pd.Index(unit_table.text("block")))
    unit_table.flag(block_of_unit < 0, "block", f"{{}} is not in {block_table.origin.name}", "Add it there")
    units = _classify_units(unit_table, rules)
    units["residents"], is_unhoused = _share_residents(units, block_of_unit, blocks)
    is_left_out = (units["reason"] != "").to_numpy()
    warnings = [
        *unit_table.warnings,
        *block_table.warnings,
        *_check_unhoused(blocks, is_unhoused, block_table, rules),
        *_check_left_out(units, is_left_out, unit_table),
    ]

    places = blocks.drop(columns="residents").iloc[block_of_unit].reset_index(drop=True)
    buildings = places.join(units[["taxonomy", *AMOUNTS]]).assign(occupancy=units["hazus_occupancy"])
    # Later messages are about sites, so they name the block's row.
    buildings = buildings.set_axis(block_table.origin.rows[block_of_unit])
    exposure = CityExposure(Table(buildings[~is_left_out], block_table.origin.name, warnings=warnings))

    listing = pd.DataFrame({"row": unit_table.origin.rows, "block": places["block"]}).join(units[["area_m2", "reason"]])
    return with_changes(exposure, unclassified=listing[is_left_out].reset_index(drop=True))


def _read_blocks(table: Table, rules: Rules) -> pd.DataFrame:
    """Each `block`, with its place, site parameters and `residents`."""
    table.require("block", "lon", "lat", "residents")
    site_columns = Sites.from_table(table, *table.coordinates()).columns()
    if table.has("soil_class"):
        site_columns["vs30"] = _fill_vs30_from_soil_class(table, site_columns["vs30"], rules)
    names = table.text("block", unique=True)
    residents = table.numbers("residents", 0, _MOST_RESIDENTS)
    table.finish()
    unknown_count = np.isnan(site_columns["vs30"]).sum()
    if unknown_count:
        table.warnings.append(
            f"{unknown_count:,} blocks of {table.origin.name} have no soil_class or vs30 of their own."
        )
    return pd.DataFrame({"block": names, **site_columns, "residents": residents})


def _fill_vs30_from_soil_class(table: Table, given_vs30: Floats, rules: Rules) -> Floats:
    soil_classes = pd.Series(table.text("soil_class", blank=True)).map(rule_word)
    class_vs30 = soil_classes.map(rules.soil_vs30).to_numpy(dtype=float)
    is_needed = np.isnan(given_vs30)
    is_unknown_class = np.isnan(class_vs30) & (soil_classes != "").to_numpy()
    remedy = suggest("", map(str.upper, rules.soil_vs30))
    table.flag(is_needed & is_unknown_class, "soil_class", "{} has no Vs30", remedy)
    return np.where(is_needed, class_vs30, given_vs30)


def _classify_units(table: Table, rules: Rules) -> pd.DataFrame:
    """What each list of rules gives each unit, and its `area_m2`, `value` and `taxonomy`.

    `reason` says why a unit cannot be classified, and is "" if it can. Depreciation is in a straight line::

        value = area_m2 × cost_per_m2 × max(1 - depreciation_per_year × age, least_value_share)
    """
    years_built = table.numbers("year", *_YEAR_LIMITS, default=np.nan, remedy="Give four digits, or leave it blank")
    # Only the rules use the storeys, and those check no range.
    table.numbers("storeys", *_STOREY_LIMITS, default=np.nan)
    table.finish()
    units = pd.DataFrame({key: rules.apply(key, table) for key in RULE_LISTS})
    units["area_m2"] = table.numbers("area_m2", 0, _LARGEST_AREA_M2)

    age_years = np.zeros(len(table))
    if rules.depreciates:
        table.require("year")
        age_years = np.maximum(rules.valuation_year - years_built, 0)
    value_share = np.maximum(1 - units["depreciation_per_year"] * age_years, rules.least_value_share)
    units["value"] = units["area_m2"] * units["cost_per_m2"] * value_share

    reasons = {f"no rule gives its {key}": (units[key].isna() | (units[key] == "")).to_numpy() for key in RULE_LISTS}
    reasons["it has no year"] = np.isnan(age_years)
    units["reason"] = np.select(list(reasons.values()), list(reasons), "")
    units["taxonomy"] = units["building_type"] + "-" + units["design_level"]
    _check_hazus_names(units, table)
    return units


def _check_hazus_names(units: pd.DataFrame, table: Table) -> None:
    """Refuse rules that give a class or an occupancy which Hazus lacks."""
    classified = units[units["reason"] == ""]
    for name in sorted(set(classified["taxonomy"]) - set(class_names())):
        message = f"the rules make it {name}, which is not a Hazus class"
        remedy = f"Change the rules. {class_remedy(name)}"
        table.flag((units["taxonomy"] == name).to_numpy(), "material", message, remedy)
    unknown_occupancies = set(classified["hazus_occupancy"]) - set(occupancies())
    if unknown_occupancies:
        name = min(unknown_occupancies)
        raise refuse("hazus_occupancy", f"{name!r} is not a Hazus occupancy", suggest(name, occupancies()))
    table.finish()


def _share_residents(units: pd.DataFrame, block_of_unit: Indices, blocks: pd.DataFrame) -> tuple[Floats, Flags]:
    """Each unit's residents, by its share of the area of its block's homes; and the blocks with people but no homes."""
    home_m2 = np.where(units["hazus_occupancy"].isin(HOMES), units["area_m2"], 0.0)
    # Sorting keeps the order of the input out of the sums.
    order = np.argsort(home_m2)
    block_homes_m2 = np.bincount(block_of_unit[order], home_m2[order], len(blocks))
    block_residents = blocks["residents"].to_numpy()
    residents = block_residents[block_of_unit] * home_m2 / np.maximum(block_homes_m2[block_of_unit], LEAST_DIVISOR)
    return residents, (block_residents > 0) & (block_homes_m2 == 0)


def _check_unhoused(blocks: pd.DataFrame, is_unhoused: Flags, table: Table, rules: Rules) -> list[str]:
    """Refuse residents without homes; or if the rules drop them, give a warning."""
    if not rules.drops_unhoused:
        remedy = 'Add its homes, check hazus_occupancy, or set unhoused_residents = "drop" in the rules'
        table.flag(is_unhoused, "residents", "the block has {} residents, but no housing", remedy)
        table.finish()
    if not is_unhoused.any():
        return []
    residents = blocks["residents"].to_numpy()[is_unhoused].sum()
    names = name_some(blocks["block"][is_unhoused].tolist())
    return [f"{residents:,.0f} residents of blocks without housing are left out: {names}."]


def _check_left_out(units: pd.DataFrame, is_left_out: Flags, table: Table) -> list[str]:
    """Give a warning about the units that are not classified; or if that is all of them, refuse."""
    if is_left_out.all():
        message = f"no unit is classified: {units['reason'].mode()[0]}"
        raise refuse(None, message, "Give rules in the cadastre's own words", table.origin.name)
    if not is_left_out.any():
        return []
    left_out = units[is_left_out]
    m2_by_reason = left_out.groupby("reason")["area_m2"].sum()
    area_m2 = m2_by_reason.sum()
    area_share = area_m2 / units["area_m2"].sum()
    reasons = "; ".join(f"{reason} ({reason_m2:,.0f} m²)" for reason, reason_m2 in m2_by_reason.items())
    return [
        f"{len(left_out):,} units of {table.origin.name} are left out, with {area_m2:,.0f} m² ({area_share:.1%}) "
        f"and {left_out['residents'].sum():,.0f} residents: {reasons}."
    ]
