"""The commands that show, crop and fit source models."""

from pathlib import Path

import click

from quakerisk.base.errors import refuse
from quakerisk.cli.terminal import PATH, file_options, force_option, warn


@click.group()
def sources() -> None:
    """Show, crop or fit a source model."""


@sources.command()
@click.argument("model", type=PATH)
@click.option("--out", type=PATH, metavar="PAGE", help="By default, the model's name with .html, in this folder.")
@force_option
@file_options
def show(model: Path, out: Path | None, force: bool) -> None:
    """Write an offline page with a map of the sources, and their magnitudes."""
    from quakerisk.io.sources.files import read_sources
    from quakerisk.report.source_page import show_sources

    page = out or Path(f"{model.stem}.html")
    show_sources(read_sources(model), page, title=model.name, overwrite=force)
    click.echo(f"Page: {page}")


_model_out = click.option("--out", type=PATH, required=True, metavar="FILE", help="A .geojson file, or .xml for NRML.")


@sources.command()
@click.argument("model", type=PATH)
@click.option("--polygon", type=PATH, metavar="FILE", help="Polygons in GeoJSON.")
@click.option("--box", type=float, nargs=4, metavar="W S E N", help="In degrees.")
@click.option("--depth", type=float, nargs=2, metavar="TOP BOTTOM", help="Of the hypocentres, in km.")
@_model_out
@force_option
@file_options
def crop(
    model: Path,
    polygon: Path | None,
    box: tuple[float, ...] | None,
    depth: tuple[float, ...] | None,
    out: Path,
    force: bool,
) -> None:
    """Keep the part within a polygon, a box or a range of depths, at its own rate."""
    from quakerisk.io.sources.cropping import crop_sources
    from quakerisk.io.sources.files import read_sources, write_sources

    whole = read_sources(model)
    part = crop_sources(whole, polygon=polygon, box=box, depth_km=depth)
    warn([*part.warnings, *write_sources(part, out, overwrite=force)])
    click.echo(
        f"{out} has {len(part.sources):,} sources, and {part.rate:.4g} of the {whole.rate:.4g} earthquakes a year."
    )


@sources.command()
@click.argument("zones", type=PATH)
@click.option("--catalog", type=PATH, metavar="FILE", help="Recorded earthquakes, as ComCat exports them.")
@click.option("--points", type=PATH, metavar="FILE", help="A model of point sources, in place of a catalog.")
@click.option(
    "--complete",
    type=float,
    nargs=2,
    multiple=True,
    metavar="YEAR MAG",
    help="Complete from MAG since YEAR. Repeat it for larger and earlier ones.",
)
@click.option("--end-year", type=float, metavar="YEAR", help="2025 is 1 January 2025. By default, the last earthquake.")
@click.option("--decluster", is_flag=True, help="Keep mainshocks alone, by Gardner and Knopoff's windows.")
@click.option("--smoothing-km", type=float, metavar="KM", help="50 by default; with 0, zones are uniform.")
@_model_out
@force_option
@file_options
def fit(
    zones: Path,
    catalog: Path | None,
    points: Path | None,
    complete: tuple[tuple[float, float], ...],
    end_year: float | None,
    decluster: bool,
    smoothing_km: float | None,
    out: Path,
    force: bool,
) -> None:
    """Fit the polygons in ZONES, a GeoJSON file, to a catalog or to point sources."""
    from quakerisk.base.files import write_new_file
    from quakerisk.io.geojson.source_writer import collection_text
    from quakerisk.io.sources.files import is_nrml_name, read_sources, write_sources
    from quakerisk.io.sources.fitting import SMOOTHING_KM, fit_sources

    evidence = catalog or points
    if evidence is None or (catalog and points):
        raise refuse(None, "what to fit to is not clear", "Give either --catalog or --points")
    if len(dict(complete)) < len(complete):
        raise refuse("complete", "a year is given twice", "Give each its smallest magnitude alone")
    fitted = fit_sources(
        zones,
        read_sources(evidence) if points else evidence,
        completeness=dict(complete),
        end_year=end_year,
        decluster=decluster,
        smoothing_km=SMOOTHING_KM if smoothing_km is None else smoothing_km,
    )
    if is_nrml_name(out):
        warn(write_sources(fitted.sources, out, overwrite=force))
    else:
        write_new_file(out, collection_text(fitted.features), force)
    warn(fitted.warnings)
    click.echo(fitted.zones.dropna(axis=1).to_string(index=False, float_format="{:.3g}".format))
    click.echo(f"\nSources: {out}")
