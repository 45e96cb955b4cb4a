"""Readers of the tables that a study needs. Each takes a file or a DataFrame."""

import os
from typing import TypeGuard

from quakerisk.base.errors import refuse
from quakerisk.base.table import Table, TableLike
from quakerisk.io.nrml.exposure import read_nrml_exposure
from quakerisk.io.nrml.functions import consequence_table, fragility_table, vulnerability_table
from quakerisk.io.tables.reader import load_table
from quakerisk.io.text import PathLike, first_character
from quakerisk.systems.buildings.consequences import LOSSES, apply_consequences
from quakerisk.systems.buildings.exposure import Exposure
from quakerisk.systems.vulnerability.fragility import Fragility
from quakerisk.systems.vulnerability.values import STRUCTURAL
from quakerisk.systems.vulnerability.vulnerability import Vulnerability


def _is_xml(source: PathLike | TableLike) -> TypeGuard[PathLike]:
    return isinstance(source, str | os.PathLike) and first_character(source) == "<"


def read_exposure(source: PathLike | TableLike) -> Exposure:
    """Read an NRML exposure model, or assets with the columns that `Exposure` describes."""
    return read_nrml_exposure(source) if _is_xml(source) else Exposure(load_table(source, "exposure"))


def read_consequences(source: PathLike | TableLike) -> Table:
    return consequence_table(source) if _is_xml(source) else load_table(source, "consequences")


def read_fragility(
    source: PathLike | TableLike, consequences: PathLike | TableLike | None = None, *, loss_type: str = STRUCTURAL
) -> Fragility:
    """Read an NRML fragility model, or curves with the columns that `Fragility` describes.

    `consequences` gives the loss ratios: an NRML model, or a table with a `risk_id` and a column for each damage
    state, of which the rows about the `losses` of `loss_type` count.
    """
    fragility = Fragility(fragility_table(source) if _is_xml(source) else load_table(source, "fragility"))
    if consequences is None:
        return fragility
    table = read_consequences(consequences)
    if LOSSES not in (found := apply_consequences(fragility, table, loss_type)):
        raise refuse("consequence", f"no row is about {LOSSES}", "Add one for each taxonomy", table.origin.name)
    return found[LOSSES]


def read_vulnerability(source: PathLike | TableLike) -> Vulnerability:
    """Read an NRML vulnerability model, or functions with the columns that `Vulnerability` describes."""
    return Vulnerability(vulnerability_table(source) if _is_xml(source) else load_table(source, "vulnerability"))
