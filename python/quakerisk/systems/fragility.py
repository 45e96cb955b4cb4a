"""Fragility curves, with the loss in each damage state."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from quakerisk._errors import refuse
from quakerisk._table import Table, TableLike, as_table
from quakerisk._types import Flags, Floats, Indices, Texts
from quakerisk.hazard.measures import PGV
from quakerisk.systems.curves import Curves, Response, Tabulated, ln_limit
from quakerisk.systems.loss_functions import HIGHEST_LEVEL, Classes, LossFunctions

_SMALLEST_BETA = 0.01
_LIMITS = ("no_damage_limit", "min_intensity", "max_intensity")


def curve_columns(
    table: Table, median_field: str, is_pgv: Flags | bool = False, default: float | None = None
) -> tuple[Floats, Floats]:
    remedy = "Give the median intensity in g, above 0 and at most 100; for PGV in cm/s, at most 10,000"
    medians = table.numbers(median_field, 0, HIGHEST_LEVEL, above=True, default=default, remedy=remedy)
    too_high = (medians > 100) & (medians <= HIGHEST_LEVEL) & ~np.asarray(is_pgv)
    table.flag(too_high, median_field, "{} is not allowed", remedy)
    return medians, table.numbers("beta", _SMALLEST_BETA, 5, default=default)


def _rising_from(limit: float, period_s: float, levels: Floats, chances: Floats) -> Tabulated:
    """From nothing at the limit, or at zero, to the first level."""
    if np.float32(limit) < np.float32(levels[0]):
        levels, chances = np.append(limit, levels), np.insert(chances, 0, 0, axis=1)
    return Tabulated(period_s, levels, chances, ln_limit(limit))


class Fragility(LossFunctions):
    """Fragility by taxonomy, from a DataFrame or a dict of columns.

    Each row has a `taxonomy`, `imt`, `damage_state` and `loss_ratio`, from 0 to 1. A lognormal curve is one row, with
    its `median` in g and `beta` (the deviation of ln intensity); a discrete one has a row for each `intensity` and
    `probability`. States are ordered by `rank`, or else by their curves. Up to `no_damage_limit` nothing is damaged;
    above it, a lognormal curve takes the intensity between `min_intensity` and `max_intensity`.
    """

    _kind = "fragility"

    def __init__(self, curves: TableLike) -> None:
        table = as_table(curves, "fragility")
        tabulated = table.has("probability")
        mixed = tabulated and table.has("median")
        table.require("taxonomy", "imt", "damage_state", *(("intensity",) if tabulated else ("median", "beta")))
        classes, state = Classes(table), table.text("damage_state")
        unknown = np.full(len(table), np.nan)
        blank = np.nan if mixed else None
        median_g, beta = (
            curve_columns(table, "median", classes.period_s == PGV, blank) if table.has("median") else (unknown,) * 2
        )
        level = table.numbers("intensity", 0, HIGHEST_LEVEL, default=blank) if tabulated else unknown
        chance = table.numbers("probability", 0, 1, default=blank) if tabulated else unknown
        if mixed:
            unclear = np.isnan(median_g + beta) == np.isnan(level + chance)
            table.flag(
                unclear,
                "median",
                "the kind of curve is not clear",
                "Give median and beta, or intensity and probability",
            )
        remedy = "Give a share from 0 to 1, not a percentage"
        ratio = table.numbers("loss_ratio", 0, 1, remedy=remedy) if table.has("loss_ratio") else unknown
        rank = table.numbers("rank") if table.has("rank") else np.zeros(len(table))
        limits = {name: table.numbers(name, 0, HIGHEST_LEVEL, default=0.0) for name in _LIMITS}
        limits["max_intensity"][limits["max_intensity"] == 0] = math.inf
        table.flag(
            limits["min_intensity"] >= limits["max_intensity"],
            "min_intensity",
            "{} is not below the most",
            "Correct it",
        )
        keys = pd.DataFrame({"taxonomy": classes.taxonomy, "state": state, "level": level})
        table.flag(keys.duplicated().to_numpy(), "damage_state", "the taxonomy already has {}", "Give each state once")
        table.finish()
        classes.check_alike(**limits, median=np.isnan(median_g))
        by_state = keys[["taxonomy", "state"]].assign(ratio=ratio, chance=chance).groupby(["taxonomy", "state"])
        table.flag(
            by_state["ratio"].transform("min").to_numpy() < ratio, "loss_ratio", "{} is not the state's own", "Give one"
        )
        table.finish()

        self._name, self._warnings, self._category = table.origin.name, table.warnings, classes.category
        self._has_ratios = table.has("loss_ratio")
        self._states: dict[str, Texts] = {}
        self._responses, self._notes = {}, {}
        falling = np.zeros(len(table), dtype=bool)
        usual = by_state["chance"].transform("mean").to_numpy()
        for name, rows in classes.rows(level, pd.factorize(state, sort=True)[0], beta, ratio, -usual, median_g, rank):
            period_s, (zero, low, high) = classes.period_s[rows[0]], (own[rows[0]] for own in limits.values())
            firsts: Indices = rows[~pd.Index(state[rows]).duplicated()]
            own: Curves | Tabulated
            if np.isnan(level[rows[0]]):
                own = Curves(period_s, median_g[rows], beta[rows], ln_limit(zero), (ln_limit(low), math.log(high)))
            else:
                grid = classes.grid(rows, len(firsts), level, "damage state")
                own = _rising_from(zero, period_s, level[grid[0]], chance[grid])
            self._notes[name] = own.crossing_warnings(name)
            self._states[name] = state[firsts]
            self._responses[name] = Response(own if isinstance(own, Curves) else own.capped, "states", ratio[firsts])
            falling[firsts[1:]] = np.diff(ratio[firsts]) < 0
        remedy = "Check both columns: a worse state has a higher median and costs more"
        table.flag(falling, "loss_ratio", "{} is less than that of a state with a lower median", remedy)
        table.finish()

    def _check_ratios(self) -> None:
        if not self._has_ratios:
            raise refuse("loss_ratio", "the column is missing", "Add it, or give consequences", self._name)

    def _with_ratios(self, ratios: Mapping[str, Floats], name: str) -> "Fragility":
        """Of the taxonomies that have some. `name` says where they are from."""
        own = {key: Response(r.curves, "states", ratios[key]) for key, r in self._responses.items() if key in ratios}
        return self._with(_responses=own, _has_ratios=True, _name=name)

    @property
    def _state_names(self) -> list[str]:
        """Of all taxonomies, mildest first."""
        return list(dict.fromkeys(name for own in sorted(self._states.values(), key=len)[::-1] for name in own))

    def _counting(self, state: str) -> "Fragility":
        """Its loss ratio is 1 in this state, and 0 in the others."""
        return self._with_ratios({key: (own == state) * 1.0 for key, own in self._states.items()}, self._name)
