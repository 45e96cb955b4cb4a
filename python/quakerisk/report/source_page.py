"""An offline page that shows a source model."""

from pathlib import Path
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.files import write_new_file
from quakerisk.io.sources.files import check_model
from quakerisk.io.text import PathLike
from quakerisk.report.templating import render
from quakerisk.sources.faults import Fault
from quakerisk.sources.points import Points
from quakerisk.sources.recurrence import nearest_law
from quakerisk.sources.source import Source
from quakerisk.sources.source_model import SourceModel
from quakerisk.sources.sphere import centre, coordinates_of, wrap_lon
from quakerisk.sources.zones import Zone


def _outline(source: Source) -> tuple[str, list[Floats], Floats]:
    """Its kind, its rings or points as lon and lat, and the depths of its hypocentres."""
    if isinstance(source, Fault):
        ring = np.vstack([source.surface.mesh[0, ::10], source.surface.mesh[-1, ::-10]])
        return "fault", [np.column_stack(coordinates_of(ring[:, :3]))], ring[:, 3]
    if isinstance(source, Zone):
        depths_km = source.depths[:, 1:].reshape(-1, 1) + np.quantile(source.triangles[..., 2], [0, 1])
        return "area", [ring[:, :2] for rings in source.polygons for ring in rings], depths_km
    assert isinstance(source, Points)
    return "points", [source.places[:, :2]], source.depths[:, 1:]


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.5g}") for value in values]


def _content(model: SourceModel) -> dict[str, Any]:
    outlines = [_outline(source) for source in model.sources]
    middle = centre(*np.vstack([lines[0][0] for _, lines, _ in outlines]).T)[0]
    # Many sources share the shape of their distribution, which is therefore stored once.
    numbers: dict[Any, int] = {}
    laws, sources = list[dict[str, Any]](), []
    for source, (kind, lines, depths_km) in zip(model.sources, outlines, strict=True):
        if (own := source.mfd).key not in numbers:
            numbers[own.key], fitted = len(laws), nearest_law(own)
            shares, line = (_rounded(np.diff(law.share_below(own.edges))) for law in (own, fitted))
            laws.append({"b": fitted.b_value, "edges": _rounded(own.edges), "shares": shares, "fitted": line})
        sources.append(
            {
                "id": source.id,
                "region": source.tectonic_region,
                "kind": kind,
                "rate": source.rate_per_year,
                "law": numbers[own.key],
                "depths": [float(depths_km.min()), float(depths_km.max())],
                "lines": [np.column_stack([wrap_lon(x[:, 0], middle), x[:, 1]]).round(4).tolist() for x in lines],
                "weights": _rounded(source.places[:, 2] / source.places[:, 2].max())
                if isinstance(source, Points)
                else None,
            }
        )
    return {"sources": sources, "laws": laws}


def show_sources(model: SourceModel, path: PathLike, *, title: str = "Source model", overwrite: bool = False) -> None:
    """Write a page with the sources on a map, coloured by b-value, and each one's magnitudes with a fitted line."""
    check_model(model)
    page = render("sources.html", title=title, model=model, count=len(model.sources), content=_content(model))
    write_new_file(Path(path), page, overwrite)
