"""Hazard curves, hazard maps and uniform-hazard spectra."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from quakerisk.execution.run import Run
from quakerisk.hazard.curve_study import HazardStudy
from quakerisk.hazard.curves import HazardCurves
from quakerisk.hazard.imt import Imt
from quakerisk.hazard.zone_variation import SiteZones
from quakerisk.jobs.chapter import Analysis, Chapter, Figure
from quakerisk.jobs.charts import HazardChart, SiteCurve, SiteMap, SpectraChart

_SITES_SHOWN = 5
# More sites than this are worth a map, and more periods than this a spectrum.
_FEW_SITES = 12
_FEW_PERIODS = 2


def hazard_analysis(
    study: HazardStudy, return_periods: Sequence[float], poes: Sequence[float] | None, zones: SiteZones | None
) -> Analysis:
    """The maps and spectra are at the probabilities `poes`, or without any at the `return_periods`."""

    def compute(run: Run) -> Chapter:
        hazard = study.compute(run)
        if poes:
            distinct_poes = list(dict.fromkeys(poes))
            maps, spectra = hazard.maps(poes=distinct_poes), hazard.spectra(poes=distinct_poes)
        else:
            distinct_periods = list(dict.fromkeys(return_periods))
            maps, spectra = hazard.maps(distinct_periods), hazard.spectra(distinct_periods)
        # A level that is read off averaged probabilities is not that of the return period, and so is not called that.
        is_by_poe = bool(poes) and study.averages_poes
        chapter = _chapter(hazard, maps, spectra, is_by_poe)
        return _with_zone_variation(chapter, hazard, maps, zones) if zones else chapter

    return Analysis(compute, study.warnings)


def _chapter(hazard: HazardCurves, maps: pd.DataFrame, spectra: pd.DataFrame, is_by_poe: bool) -> Chapter:
    return_periods = maps["return_period"].unique().tolist()
    if is_by_poe:
        rarities = maps["poe"].map(lambda poe: f"{100 * poe:g} % in {hazard.years:,g} years")
    else:
        rarities = maps["return_period"].map("{:,g} years".format)
    # The figures show the first IMT, and rank the sites by its level at the first return period.
    imt = Imt.parse(hazard.imts[0])
    first_map = maps[(maps["imt"] == imt.name) & (maps["return_period"] == return_periods[0])].reset_index(drop=True)
    shown = _strongest_to_weakest(first_map)
    shown_names = hazard.sites["site"][shown]

    figures = [_curves_figure(hazard, imt, shown, max(return_periods))]
    if len(first_map) > _FEW_SITES and first_map["level"].notna().any():
        how_often = "with a probability of" if is_by_poe else "once in"
        caption = f"The {imt.name} that is exceeded {how_often} {rarities.iloc[0]}."
        figures.append(Figure(SiteMap(first_map, "level", f"{imt.name} in {imt.unit}"), caption))
    if spectra["period_s"].nunique() > _FEW_PERIODS:
        strongest = shown_names.iloc[0]
        chart = SpectraChart(spectra[spectra["site"] == strongest])
        figures.append(Figure(chart, f"Uniform-hazard spectra at site {strongest}."))

    levels_by_site = _one_row_per_site(maps, rarities)
    warnings = []
    blank_count = maps["level"].isna().sum()
    if blank_count:
        warnings.append(f"{blank_count:,} values of the hazard maps are blank: their curves end before that rate.")
    return Chapter(
        "hazard",
        title="Hazard",
        text=_in_words(hazard, len(shown), is_by_poe),
        table=_table(levels_by_site.loc[shown_names]),
        figures=figures,
        files={
            "hazard_curves.csv": hazard.curves(),
            "hazard_maps.csv": maps,
            "hazard_maps.geojson": hazard.sites.join(levels_by_site, on="site"),
            "hazard_spectra.csv": spectra,
        },
        warnings=warnings,
    )


def _with_zone_variation(chapter: Chapter, hazard: HazardCurves, maps: pd.DataFrame, zones: SiteZones) -> Chapter:
    """A map for each kind of zone shows the first IMT at the first return period."""
    variation = zones.variation(maps)
    imt, years = hazard.imts[0], maps["return_period"].iloc[0]
    shown = variation[(variation["imt"] == imt) & (variation["return_period"] == years)].dropna(subset="cv")
    figures = list(chapter.figures)
    for by, rows in shown.groupby("by"):
        sites = hazard.sites.assign(cv=zones.at_sites(rows, len(hazard.sites)))
        most_varied = rows.iloc[int(rows["cv"].argmax())]
        caption = (
            f"How much the {years:,g}-year {imt} varies within each {by}: most in {most_varied['zone']}, "
            f"by {100 * most_varied['cv']:.0f} % of its mean."
        )
        figures.append(Figure(SiteMap(sites.dropna(), "cv", "Coefficient of variation"), caption))
    return replace(chapter, figures=figures, files={**chapter.files, "hazard_zones.csv": variation})


def _strongest_to_weakest(hazard_map: pd.DataFrame) -> list[int]:
    """The positions of a few sites, evenly spread over their ranking."""
    ranked = np.argsort(-hazard_map["level"].fillna(0).to_numpy(), kind="stable")
    ranks = np.unique(np.linspace(0, len(ranked) - 1, _SITES_SHOWN).astype(int))
    return [int(site) for site in ranked[ranks]]


def _curves_figure(hazard: HazardCurves, imt: Imt, shown: Sequence[int], longest_years: float) -> Figure:
    quantiles = sorted(hazard.quantile_rates, key=lambda name: float(name.removeprefix("quantile_")))
    curves = []
    for site in shown:
        band = None
        if quantiles:
            band = hazard.quantile_rates[quantiles[0]][site, 0], hazard.quantile_rates[quantiles[-1]][site, 0]
        curves.append(SiteCurve(hazard.sites["site"][site], hazard.rates[site, 0], band))
    caption = f"How often {imt.name} exceeds each level."
    if quantiles:
        caption += " The bands span the logic tree's outer quantiles."
    return Figure(HazardChart(f"{imt.name} in {imt.unit}", hazard.levels[0], curves, longest_years), caption)


def _one_row_per_site(maps: pd.DataFrame, rarities: "pd.Series[str]") -> pd.DataFrame:
    """With a column for each IMT and return period, as in "PGA, 475 years"."""
    headings = maps["imt"] + ", " + rarities
    levels: pd.DataFrame = maps.assign(column=headings).pivot(index="site", columns="column", values="level")
    return levels.reindex(columns=headings.unique())


def _table(levels_by_site: pd.DataFrame) -> pd.DataFrame:
    in_words = levels_by_site.map(lambda level: "beyond the curve" if np.isnan(level) else f"{level:.3g}")
    return in_words.add_prefix("Site ", axis=0).T.rename_axis(index="Measure", columns=None).reset_index()


def _in_words(hazard: HazardCurves, shown_count: int, is_by_poe: bool) -> str:
    where = "each site"
    if shown_count < len(hazard.sites):
        where = f"{shown_count} of the {len(hazard.sites):,} sites, from the strongest to the weakest"
    units = "g, and PGV in cm/s" if "PGV" in hazard.imts else "g"
    how_often = (
        "with each probability, in the mean of the logic tree's paths," if is_by_poe else "once in so many years"
    )
    return f"The shaking that is exceeded {how_often} at {where}. It is in {units}."
