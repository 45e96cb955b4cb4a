"""Reading a ground-motion model that is a table, in OpenQuake's HDF5 format."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import InputError, refuse
from quakerisk.hazard.imt import PGA, PGV, Imt

_DISTANCES = ("rrup", "rjb", "rhypo", "repi")
# Files in single precision hold 7.8 as 7.8000002, which would put that magnitude between two columns.
_AXIS_DECIMALS = 5
_LARGEST_MAG = 12


@dataclass(frozen=True, eq=False)
class GroundMotionTable:
    """Every two-dimensional array has a row for each magnitude, and a column for each distance."""

    file_name: str
    magnitudes: Floats
    # Such as "rrup".
    distance_name: str
    distances_km: Floats
    # In g, or for PGV in cm/s.
    medians: Mapping[Imt, Floats]
    sigmas: Mapping[Imt, Floats]


def read_ground_motion_table(path: str | os.PathLike[str]) -> GroundMotionTable:
    import h5py

    path = os.fspath(path)
    if not Path(path).is_file():
        raise refuse("gmpe_table", "there is no such file", "Check the path", path)
    try:
        with h5py.File(path, "r") as file:
            return _Reader(file, path).table()
    except OSError as error:
        raise refuse("gmpe_table", "it cannot be read as HDF5", "Give a table in OpenQuake's format", path) from error


class _Reader:
    def __init__(self, file: Any, path: str) -> None:
        self._file = file
        self._path = path

    def table(self) -> GroundMotionTable:
        if "Amplification" in self._file:
            raise self._refuse("Amplification", "site factors are not supported", "Give a table without this group")
        magnitudes = self._axis("Mw")
        if magnitudes[-1] > _LARGEST_MAG:
            raise self._refuse("Mw", f"{magnitudes[-1]:g} is no magnitude", "Give moment magnitudes")
        distances_km = self._distances_km(len(magnitudes))
        medians = self._by_imt("IMLs", distances_km.shape)
        sigmas = self._by_imt("Total", distances_km.shape)
        file_name = Path(self._path).name
        return GroundMotionTable(file_name, magnitudes, self._distance_name(), distances_km, medians, sigmas)

    def _axis(self, name: str) -> Floats:
        values = self._numbers(name).round(_AXIS_DECIMALS)
        if values.ndim != 1 or not len(values) or values[0] <= 0 or (np.diff(values) <= 0).any():
            raise self._refuse(name, "its values do not rise", "Give a list of rising, positive numbers")
        return values

    def _distances_km(self, magnitude_count: int) -> Floats:
        values = self._numbers("Distances")
        if values.shape[1:] != (1, magnitude_count) or len(values) < 2:
            remedy = f"Give the shape (distances, 1, {magnitude_count}), with two distances or more"
            raise self._refuse("Distances", f"its shape is {values.shape}", remedy)
        if (np.diff(values, axis=0) <= 0).any():
            raise self._refuse("Distances", "its values do not rise", "Give rising distances for each magnitude")
        return values[:, 0].T

    def _distance_name(self) -> str:
        metric = self._file["Distances"].attrs.get("metric")
        name = metric.decode(errors="replace") if isinstance(metric, bytes) else str(metric)
        if name not in _DISTANCES:
            raise self._refuse("Distances", f"its metric is {name}", f"Give one of: {', '.join(_DISTANCES)}")
        return name

    def _by_imt(self, group: str, shape: tuple[int, ...]) -> dict[Imt, Floats]:
        imts_by_dataset = {"PGV": [PGV], "PGA": [PGA]}
        if f"{group}/SA" in self._file:
            imts_by_dataset["SA"] = [Imt(period_s) for period_s in self._axis(f"{group}/T").tolist()]
        magnitude_count, distance_count = shape
        by_imt: dict[Imt, Floats] = {}
        for dataset, imts in imts_by_dataset.items():
            name = f"{group}/{dataset}"
            if name in self._file:
                values = self._positive_numbers(name, (distance_count, len(imts), magnitude_count))
                by_imt |= {imt: values[:, number].T for number, imt in enumerate(imts)}
        if not by_imt:
            raise self._refuse(group, "it has no intensity measure", "Give PGA, PGV, or SA with its periods T")
        return by_imt

    def _positive_numbers(self, name: str, shape: tuple[int, ...]) -> Floats:
        values = self._numbers(name)
        if values.shape != shape:
            raise self._refuse(name, f"its shape is {values.shape}", f"Give {shape}: distances, periods, magnitudes")
        if (values <= 0).any():
            raise self._refuse(name, "some values are not above 0", "Give the values, and not their logarithms")
        return values

    def _numbers(self, name: str) -> Floats:
        if name not in self._file:
            raise self._refuse(name, "it is missing", "Give a table in OpenQuake's format")
        try:
            values = np.asarray(self._file[name][()], dtype=float)
        except (TypeError, ValueError) as error:
            raise self._refuse(name, "it is not an array of numbers", "Give a table in OpenQuake's format") from error
        if not np.isfinite(values).all():
            raise self._refuse(name, "some values are not finite", "Give numbers throughout")
        return values

    def _refuse(self, dataset: str, message: str, remedy: str) -> InputError:
        return refuse(dataset, message, remedy, self._path)
