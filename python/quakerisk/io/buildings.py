"""Reading buildings and their fragility, consequence and vulnerability models, from tables or NRML."""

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
    """Read the assets of a building stock.

    Parameters
    ----------
    source : path, DataFrame or dict
        An NRML exposure model, whose assets are inline or in the tables that it names. Or a table, in any format
        that `read_table` takes, with the columns that `Exposure` describes.

    Returns
    -------
    Exposure
        Its costs and areas are those of the whole row, even where NRML gives them per building or per area.

    Examples
    --------
    >>> exposure = qr.read_exposure("exposure.csv")
    >>> exposure.to_frame().columns[:3].tolist()
    ['id', 'lon', 'lat']
    """
    if _is_xml(source):
        return read_nrml_exposure(source, lambda path: load_table(path, "exposure"))
    return Exposure(load_table(source, "exposure"))


def read_consequences(source: PathLike | TableLike) -> Table:
    """Read an NRML consequence model, or a table with a `risk_id` and a column for each damage state."""
    if _is_xml(source):
        return consequence_table(source)
    return load_table(source, "consequences")


def read_fragility(
    source: PathLike | TableLike, consequences: PathLike | TableLike | None = None, *, loss_type: str = STRUCTURAL
) -> Fragility:
    """Read fragility curves, and the loss ratios of their damage states.

    Parameters
    ----------
    source : path, DataFrame or dict
        An NRML fragility model, continuous or discrete. Or a table, in any format that `read_table` takes, with the
        columns that `Fragility` describes.
    consequences : path, DataFrame or dict, optional
        The loss ratios, from 0 to 1, in place of the curves' column `loss_ratio`. It is an NRML consequence model,
        or a table with the taxonomy as `risk_id` and a column for each damage state. If the table has the columns
        `consequence` and `loss_type`, only the rows about the "losses" of this loss type count.
    loss_type : str, default "structural"
        The loss type whose rows of `consequences` are used.

    Returns
    -------
    Fragility

    Examples
    --------
    >>> fragility = qr.read_fragility("fragility.csv")
    >>> stock = qr.BuildingStock(qr.read_exposure("exposure.csv"), fragility, ground_motion)
    """
    curves = fragility_table(source) if _is_xml(source) else load_table(source, "fragility")
    fragility = Fragility(curves)
    if consequences is None:
        return fragility
    ratios = read_consequences(consequences)
    by_consequence = apply_consequences(fragility, ratios, loss_type)
    if LOSSES not in by_consequence:
        raise refuse("consequence", f"no row is about {LOSSES}", "Add one for each taxonomy", ratios.origin.name)
    return by_consequence[LOSSES]


def read_vulnerability(source: PathLike | TableLike) -> Vulnerability:
    """Read vulnerability functions, which give the loss ratio at each intensity.

    Parameters
    ----------
    source : path, DataFrame or dict
        An NRML vulnerability model. Or a table, in any format that `read_table` takes, with the columns that
        `Vulnerability` describes.

    Returns
    -------
    Vulnerability

    Examples
    --------
    >>> functions = {"taxonomy": "brick", "imt": "PGA", "intensity": [0.1, 1.0], "loss_ratio": [0.0, 0.6]}
    >>> pd.DataFrame(functions).to_csv("vulnerability.csv", index=False)
    >>> vulnerability = qr.read_vulnerability("vulnerability.csv")
    """
    functions = vulnerability_table(source) if _is_xml(source) else load_table(source, "vulnerability")
    return Vulnerability(functions)
