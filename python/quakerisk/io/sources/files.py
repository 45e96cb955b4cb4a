"""Source models in and out, as GeoJSON or NRML."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from quakerisk.base.errors import refuse
from quakerisk.base.files import write_new_file
from quakerisk.base.text import UniqueNames
from quakerisk.io.geojson.sources import read_geojson_sources
from quakerisk.io.nrml.source_trees import read_source_tree
from quakerisk.io.nrml.sources import read_source_model
from quakerisk.io.nrml.xml import read_nrml
from quakerisk.io.text import PathLike, first_character
from quakerisk.sources.faults import Fault
from quakerisk.sources.kites import KiteFault
from quakerisk.sources.listed import ListedSource
from quakerisk.sources.regions import ALL
from quakerisk.sources.ruptures import RuptureShape
from quakerisk.sources.source import Source
from quakerisk.sources.source_model import SourceModel

_NRML_SUFFIXES = (".xml", ".nrml")
_GEOJSON_SUFFIXES = (".geojson", ".json")


def read_sources(source: PathLike | Mapping[str, Any]) -> SourceModel:
    """Read a seismic source model, of area, point and fault sources.

    Parameters
    ----------
    source : path or dict
        The content decides the format, and the file's name does not:

        - GeoJSON, as a file or a dict. Polygons are areas, points are point sources, and lines are faults. The
          manual's page on inputs lists their properties.
        - An NRML source model.
        - An NRML logic tree of source models. The files that it names are found relative to it.

    Returns
    -------
    SourceModel
        A logic tree gives its weighted mean, and its paths are the model's `source_branches`.

    Examples
    --------
    >>> properties = {"tectonic_region": "crust", "rate_per_year": 0.2, "b_value": 1.0, "min_mag": 5, "max_mag": 7}
    >>> geometry = {"type": "Point", "coordinates": [-71.3, -33.1]}
    >>> feature = {"type": "Feature", "geometry": geometry, "properties": properties | {"depth_km": 10}}
    >>> float(qr.read_sources(feature).rate)
    0.2
    """
    if isinstance(source, Mapping) or first_character(source) != "<":
        return read_geojson_sources(source)
    return _read_nrml_sources(source)


def _read_nrml_sources(path: PathLike) -> SourceModel:
    node = read_nrml(path, "sourceModel", "logicTree")
    if node.is_a("sourceModel"):
        return _model_of_active(read_source_model(node), node.file)
    tree_paths = read_source_tree(node)
    if len(tree_paths) == 1:
        return _model_of_active(tree_paths[0].sources, node.file)
    names = UniqueNames()
    branches = {}
    for tree_path in tree_paths:
        name = names.take(" ".join(tree_path.branch_ids))
        branches[name] = (_model_of_active(tree_path.sources, node.file), tree_path.weight)
    return SourceModel.from_branches({ALL: branches})


def _model_of_active(sources: Sequence[Source], file_name: str) -> SourceModel:
    active, warnings = [], []
    for source in sources:
        source, its_warnings = source.without_unfit_magnitudes()
        warnings += its_warnings
        if source.rate_per_year > 0:
            active.append(source)
    if not active:
        raise refuse("sourceModel", "a model has no source with a rate above zero", "Add one", file_name)
    return SourceModel(active, warnings)


def write_sources(model: SourceModel, path: PathLike, *, overwrite: bool = False) -> list[str]:
    """Write a source model as GeoJSON or NRML.

    NRML cannot say everything that GeoJSON can. In it a sloping zone becomes points, a random strike 12 strikes, a
    range of hypocentres 5 depths, and a characteristic MFD bins. In both formats, a logic tree becomes its mean.

    Parameters
    ----------
    model : SourceModel
        The sources to write.
    path : path
        The file. It is NRML 0.5 if its name ends in .xml or .nrml, and GeoJSON if in .geojson or .json.
    overwrite : bool, default False
        Whether an existing file is replaced. If not, it is an error.

    Returns
    -------
    list of str
        Warnings about what the file does not say exactly.

    Examples
    --------
    >>> qr.write_sources(sources, "copy.geojson")
    []
    >>> bool(np.isclose(qr.read_sources("copy.geojson").rate, sources.rate))
    True
    """
    from quakerisk.io.geojson.source_writer import geojson_text
    from quakerisk.io.nrml.source_writer import nrml_text

    check_model(model)
    _check_writable(model)
    if is_nrml_name(path):
        text, warnings = nrml_text(model.sources)
    else:
        text, warnings = geojson_text(model.sources), []
    write_new_file(Path(path), text, overwrite)
    if any(source.occurrence for source in model.sources):
        warnings.append("Sources that depend on one another are written as independent ones, with their mean rates.")
    if model.source_branches:
        warnings.append("The logic tree is written as its mean: every branch's sources, weighted.")
    return warnings


def _check_writable(model: SourceModel) -> None:
    for source in model.sources:
        has_own_hypocentres = isinstance(source, Fault) and not (source.hypocentres is source.hypocentre_depths is None)
        if (
            has_own_hypocentres
            or isinstance(source, KiteFault | ListedSource)
            or type(source.shape) is not RuptureShape
        ):
            message = (
                f"source {source.id} has a kite, listed ruptures, hypocentres or aspect ratios, which cannot be written"
            )
            raise refuse("sources", message, "Keep using the file that it came from")


def check_model(model: object) -> None:
    """Refuse an argument that is not a `SourceModel`."""
    if not isinstance(model, SourceModel):
        raise refuse("sources", f"a {type(model).__name__} is not allowed", "Pass what read_sources returns")


def is_nrml_name(path: PathLike) -> bool:
    """Whether a file of this name is written as NRML, or else as GeoJSON. A name of neither kind is refused."""
    suffix = Path(path).suffix.lower()
    if suffix not in (*_NRML_SUFFIXES, *_GEOJSON_SUFFIXES):
        raise refuse(None, "its format is not clear", "End the name in .geojson, or in .xml for NRML", str(path))
    return suffix in _NRML_SUFFIXES
