"""An offline page that shows a source model."""

from pathlib import Path
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.files import write_new_file
from quakerisk.io.sources.files import check_model
from quakerisk.io.text import PathLike
from quakerisk.report.templating import render
from quakerisk.sources.mfd import Mfd
from quakerisk.sources.recurrence import nearest_law
from quakerisk.sources.source import Outline, Source
from quakerisk.sources.source_model import SourceModel
from quakerisk.sources.sphere import centre, wrap_lon

# About 10 m, which keeps the page small.
_COORDINATE_DECIMALS = 4


def show_sources(model: SourceModel, path: PathLike, *, title: str = "Source model", overwrite: bool = False) -> None:
    """Write an offline page that shows a source model.

    It has the sources on a map, coloured by b-value, and each one's magnitude-frequency distribution with the truncated
    Gutenberg-Richter law that fits it best.

    Parameters
    ----------
    model : SourceModel
        The sources.
    path : path
        The HTML file to write.
    title : str, default "Source model"
        The page's heading.
    overwrite : bool, default False
        Whether a file that exists may be replaced.

    Examples
    --------
    >>> qr.show_sources(sources, "sources.html", title="Central Chile")
    """
    check_model(model)
    page = render("sources.html", title=title, model=model, count=len(model.sources), content=_content(model))
    write_new_file(Path(path), page, overwrite)


def _content(model: SourceModel) -> dict[str, Any]:
    """What `templates/sources.js` draws."""
    outlines = [source.outline() for source in model.sources]
    first_points = np.vstack([outline.lines[0][0] for outline in outlines])
    centre_lon, _ = centre(*first_points.T)
    # Many sources share the shape of their MFD, which is therefore stored once.
    law_numbers: dict[Any, int] = {}
    laws: list[dict[str, Any]] = []
    sources = []
    for source, outline in zip(model.sources, outlines, strict=True):
        if source.mfd.key not in law_numbers:
            law_numbers[source.mfd.key] = len(laws)
            laws.append(_law(source.mfd))
        sources.append(_source(source, outline, law_numbers[source.mfd.key], centre_lon))
    return {"sources": sources, "laws": laws}


def _law(mfd: Mfd) -> dict[str, Any]:
    """Each bin's share of the rate, as it is and by the fitted law."""
    fitted = nearest_law(mfd)
    return {
        "b": fitted.b_value,
        "edges": _rounded(mfd.edges),
        "shares": _rounded(np.diff(mfd.share_below(mfd.edges))),
        "fitted": _rounded(np.diff(fitted.share_below(mfd.edges))),
    }


def _source(source: Source, outline: Outline, law_number: int, centre_lon: float) -> dict[str, Any]:
    lines = []
    for line in outline.lines:
        unbroken = np.column_stack([wrap_lon(line[:, 0], centre_lon), line[:, 1]])
        lines.append(unbroken.round(_COORDINATE_DECIMALS).tolist())
    weights = outline.weights
    return {
        "id": source.id,
        "region": source.tectonic_region,
        "kind": outline.kind,
        "rate": source.rate_per_year,
        "law": law_number,
        "depths": list(outline.depth_range_km),
        "lines": lines,
        "weights": None if weights is None else _rounded(weights / weights.max()),
    }


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.5g}") for value in values]
