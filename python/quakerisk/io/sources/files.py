"""Source models in and out, as GeoJSON or NRML."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from quakerisk.base.errors import refuse
from quakerisk.base.files import write_new_file
from quakerisk.base.text import UniqueNames
from quakerisk.io.geojson.sources import read_geojson_sources
from quakerisk.io.nrml.sources import sources_of
from quakerisk.io.nrml.trees import source_paths
from quakerisk.io.nrml.xml import read_nrml
from quakerisk.io.text import PathLike, first_character
from quakerisk.sources.regions import ALL
from quakerisk.sources.source import Source
from quakerisk.sources.source_model import SourceModel

_NRML_SUFFIXES, _GEOJSON_SUFFIXES = (".xml", ".nrml"), (".geojson", ".json")


def _model(sources: Sequence[Source], name: str) -> SourceModel:
    if not (active := [source for source in sources if source.rate_per_year > 0]):
        raise refuse("sourceModel", "a model has no source with a rate above zero", "Add one", name)
    return SourceModel(active)


def read_sources(source: PathLike | Mapping[str, Any]) -> SourceModel:
    """Read area, point and fault sources: GeoJSON as a file or a dict, or an NRML source model or logic tree."""
    if isinstance(source, Mapping) or first_character(source) != "<":
        return read_geojson_sources(source)
    node = read_nrml(source, "sourceModel", "logicTree")
    if node.is_a("sourceModel"):
        return _model(sources_of(node), node.file)
    paths, names = source_paths(node), UniqueNames()
    if len(paths) == 1:
        return _model(paths[0].sources, node.file)
    named = {names.take(" ".join(path.ids)): (_model(path.sources, node.file), path.weight) for path in paths}
    return SourceModel.from_branches({ALL: named})


def check_model(model: object) -> None:
    if not isinstance(model, SourceModel):
        raise refuse("sources", f"a {type(model).__name__} is not allowed", "Pass what read_sources returns")


def is_nrml_name(path: PathLike) -> bool:
    if (suffix := Path(path).suffix.lower()) not in (*_NRML_SUFFIXES, *_GEOJSON_SUFFIXES):
        raise refuse(None, "its format is not clear", "End the name in .geojson, or in .xml for NRML", str(path))
    return suffix in _NRML_SUFFIXES


def write_sources(model: SourceModel, path: PathLike, *, overwrite: bool = False) -> list[str]:
    """Write NRML if the name ends in .xml, or else GeoJSON. Gives warnings about what the format cannot say exactly."""
    from quakerisk.io.geojson.source_writer import geojson_text
    from quakerisk.io.nrml.source_writer import nrml_text

    check_model(model)
    text, warnings = nrml_text(model.sources) if is_nrml_name(path) else (geojson_text(model.sources), [])
    write_new_file(Path(path), text, overwrite)
    return warnings + ["The logic tree is written as its mean: every branch's sources, weighted."] * bool(
        model.source_branches
    )
