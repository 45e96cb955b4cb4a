"""OpenQuake's GMPETable: medians and σ that a file lists by magnitude, distance and IMT."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.hazard.gmm.coefficients import value_from
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Definition, Equation, Moments, Values
from quakerisk.hazard.gmm.table_file import GroundMotionTable, read_ground_motion_table
from quakerisk.hazard.gmm.terms import look_up
from quakerisk.hazard.gmm.wrapper import Define, Options, Recipe
from quakerisk.hazard.imt import Imt

# Magnitudes are rounded to hundredths, so the table can be interpolated beforehand to every one that occurs.
_STEPS_PER_MAG = 100
# A distance this close to an end of the table counts as at that end.
_END_TOLERANCE_KM = 0.001
_MEDIAN_BEYOND_THE_TABLE = 1e-20
_BEYOND_ANY_DISTANCE_KM = 1e30


@dataclass(frozen=True)
class Tabulated(Equation):
    """The logarithms of the median and of σ are linear in ln(period) and in M. The values are then linear in distance.

    Above the last magnitude, that one holds. Beyond the last distance, nothing shakes.
    """

    values: GroundMotionTable

    def predict(self, imt: Imt, at: Context) -> Moments:
        first_step, last_step = self._magnitude_steps()[[0, -1]]
        step = np.clip(np.rint(at.mag * _STEPS_PER_MAG), first_step, last_step) - first_step
        row = look_up(self._distance_rows(), step)
        distances_km = self.values.distances_km
        distance_km = getattr(at, self.values.distance_name)
        interval, fraction = _locate(distances_km, row, distance_km)
        position = step * distances_km.shape[1] + interval

        is_at_start = distance_km < look_up(distances_km[:, 0] + _END_TOLERANCE_KM, row)
        is_beyond = distance_km > look_up(distances_km[:, -1] + _END_TOLERANCE_KM, row)
        median = _between(self._by_step(self.values.medians, imt), position, np.where(is_at_start, 0.0, fraction))
        ln_median = np.log(np.where(is_beyond, _MEDIAN_BEYOND_THE_TABLE, median))

        sigmas = self._by_step(self.values.sigmas, imt)
        depends_on_distance = np.ptp(sigmas, axis=1).any()
        sigma = _between(sigmas, position, fraction) if depends_on_distance else look_up(sigmas[:, 0], step)
        return Moments.of_total(ln_median, sigma)

    def tabulated_imts(self) -> list[Imt]:
        return list(self.values.medians)

    def check_magnitudes(self, magnitudes: Floats) -> None:
        if (np.rint(magnitudes * _STEPS_PER_MAG) < self._magnitude_steps()[0]).any():
            first = self.values.magnitudes[0]
            message = f"the table starts at magnitude {first:g}, and an earthquake has {magnitudes.min():.2f}"
            raise refuse("mag", message, f"Leave out the magnitudes below {first:g}", self.values.file_name)

    def _magnitude_steps(self) -> Floats:
        """The hundredths that cover the table."""
        first, last = np.ceil(np.round(self.values.magnitudes[[0, -1]] * _STEPS_PER_MAG, 3))
        return np.arange(int(first), int(last) + 1, dtype=np.float64)

    def _distance_rows(self) -> Floats:
        """For each step, whose distances it takes: as in OpenQuake, those of the magnitude strictly below it."""
        count_below = np.searchsorted(self.values.magnitudes, self._magnitude_steps() / _STEPS_PER_MAG)
        # The last step may lie just above the table.
        rows: Floats = np.clip(count_below - 1.0, 0, max(len(self.values.magnitudes) - 2, 0))
        return rows

    def _by_step(self, by_imt: Mapping[Imt, Floats], imt: Imt) -> Floats:
        """A row for each step of magnitude, and a column for each distance."""
        magnitudes = self._magnitude_steps() / _STEPS_PER_MAG
        ln_values = _ln_at_period(by_imt, imt)
        columns = [np.interp(magnitudes, self.values.magnitudes, at_distance) for at_distance in ln_values.T]
        by_step: Floats = np.exp(np.column_stack(columns))
        return by_step


def _ln_at_period(by_imt: Mapping[Imt, Floats], imt: Imt) -> Floats:
    """NaN if the table does not cover the IMT."""
    tables = list(by_imt.values())
    position = value_from({listed: float(number) for number, listed in enumerate(by_imt)}, imt)
    if math.isnan(position):
        return np.full(tables[0].shape, math.nan)
    fraction = position % 1
    return (1 - fraction) * np.log(tables[math.floor(position)]) + fraction * np.log(tables[math.ceil(position)])


def _locate(nodes_km: Floats, row: Any, distance_km: Floats) -> tuple[Any, Any]:
    """In which interval of that row of nodes the distance lies, by bisection; and how far along it, from 0 to 1."""
    interval_count = nodes_km.shape[1] - 1
    halvings = math.ceil(math.log2(interval_count))
    # Filled up to a power of two, with intervals that no distance reaches.
    padding = [(0, 0), (0, 2**halvings - interval_count)]
    starts_km = np.pad(nodes_km[:, :-1], padding, constant_values=_BEYOND_ANY_DISTANCE_KM)
    per_km = np.pad(1 / np.diff(nodes_km), padding)

    row_start = row * 2**halvings
    position = row_start
    for power in reversed(range(halvings)):
        ahead = position + 2**power
        position = np.where(distance_km < look_up(starts_km, ahead), position, ahead)
    fraction = (distance_km - look_up(starts_km, position)) * look_up(per_km, position)
    return position - row_start, np.clip(fraction, 0, 1)


def _between(table: Floats, position: Any, fraction: Any) -> Values:
    """Linear between an entry and the next."""
    value: Values = (1 - fraction) * look_up(table, position) + fraction * look_up(table, position + 1)
    return value


def _build(options: Options, define: Define) -> Definition:
    for option in options:
        if option != "gmpe_table":
            raise refuse(option, "GMPETable has no such option", "Give gmpe_table alone")
    path = options.get("gmpe_table")
    if not isinstance(path, str | os.PathLike):
        problem = "it is missing" if path is None else f"{path!r} is not allowed"
        raise refuse("gmpe_table", problem, "Give the path of an HDF5 file")
    table = read_ground_motion_table(path)
    ranges = {
        "mag": table.magnitudes[[0, -1]].tolist(),
        table.distance_name: [0.0, float(table.distances_km[:, -1].min())],
    }
    return Definition(Tabulated(table), f"The table {table.file_name}", "", Component.UNSTATED, ranges)


MODELS = {"GMPETable": Recipe(_build, "Medians and σ by magnitude and distance, from an HDF5 file.", ["gmpe_table"])}
