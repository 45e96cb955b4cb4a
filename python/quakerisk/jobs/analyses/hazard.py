"""Hazard curves, hazard maps and uniform-hazard spectra."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from quakerisk.execution.run import Run
from quakerisk.hazard.curves import HazardCurves, HazardStudy
from quakerisk.hazard.imt import Imt
from quakerisk.hazard.zone_variation import SiteZones
from quakerisk.jobs.chapter import Analysis, Chapter, Figure
from quakerisk.jobs.charts import HazardChart, SiteCurve, SiteMap, SpectraChart

_SITES_SHOWN = 5
# More sites than this are worth a map, and more periods than this a spectrum.
_FEW_SITES = 12
_FEW_PERIODS = 2


def hazard_analysis(
    study: HazardStudy, return_periods: Sequence[float], investigation_years: float | None, zones: SiteZones | None
) -> Analysis:
    """With `investigation_years`, the curves also have the probability of exceedance in that time."""

    def compute(run: Run) -> Chapter:
        hazard = study.compute(run)
        distinct_periods = list(dict.fromkeys(return_periods))
        chapter = _chapter(hazard, distinct_periods, investigation_years)
        return _with_zone_variation(chapter, hazard, distinct_periods, zones) if zones else chapter

    return Analysis(compute, study.warnings)


def _chapter(hazard: HazardCurves, return_periods: Sequence[float], investigation_years: float | None) -> Chapter:
    maps = hazard.maps(return_periods)
    spectra = hazard.spectra(return_periods)
    # The figures show the first IMT, and rank the sites by its level at the first return period.
    imt = Imt.parse(hazard.imts[0])
    first_map = maps[(maps["imt"] == imt.name) & (maps["return_period"] == return_periods[0])].reset_index(drop=True)
    shown = _strongest_to_weakest(first_map)
    shown_names = hazard.sites["site"][shown]

    figures = [_curves_figure(hazard, imt, shown, max(return_periods))]
    if len(first_map) > _FEW_SITES and first_map["level"].notna().any():
        caption = f"The {imt.name} that is exceeded once in {return_periods[0]:,g} years."
        figures.append(Figure(SiteMap(first_map, "level", f"{imt.name} in {imt.unit}"), caption))
    if spectra["period_s"].nunique() > _FEW_PERIODS:
        strongest = shown_names.iloc[0]
        chart = SpectraChart(spectra[spectra["site"] == strongest])
        figures.append(Figure(chart, f"Uniform-hazard spectra at site {strongest}."))

    curves = hazard.curves()
    if investigation_years is not None:
        # Poisson: P = 1 - exp(-rate * time).
        curves = curves.assign(poe=-np.expm1(-investigation_years * curves["annual_rate"]))
    levels_by_site = _one_row_per_site(maps)
    warnings = []
    blank_count = maps["level"].isna().sum()
    if blank_count:
        warnings.append(f"{blank_count:,} values of the hazard maps are blank: their curves end before that rate.")
    return Chapter(
        "hazard",
        title="Hazard",
        text=_in_words(hazard, len(shown)),
        table=_table(levels_by_site.loc[shown_names]),
        figures=figures,
        files={
            "hazard_curves.csv": curves,
            "hazard_maps.csv": maps,
            "hazard_maps.geojson": hazard.sites.join(levels_by_site, on="site"),
            "hazard_spectra.csv": spectra,
        },
        warnings=warnings,
    )


def _with_zone_variation(
    chapter: Chapter, hazard: HazardCurves, return_periods: Sequence[float], zones: SiteZones
) -> Chapter:
    """A map for each kind of zone shows the first IMT at the first return period."""
    variation = zones.variation(hazard.maps(return_periods))
    imt, years = hazard.imts[0], return_periods[0]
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


def _one_row_per_site(maps: pd.DataFrame) -> pd.DataFrame:
    """With a column for each IMT and return period, as in "PGA, 475 years"."""
    headings = maps["imt"] + maps["return_period"].map(", {:,g} years".format)
    levels: pd.DataFrame = maps.assign(column=headings).pivot(index="site", columns="column", values="level")
    return levels.reindex(columns=headings.unique())


def _table(levels_by_site: pd.DataFrame) -> pd.DataFrame:
    in_words = levels_by_site.map(lambda level: "beyond the curve" if np.isnan(level) else f"{level:.3g}")
    return in_words.add_prefix("Site ", axis=0).T.rename_axis(index="Measure", columns=None).reset_index()


def _in_words(hazard: HazardCurves, shown_count: int) -> str:
    where = "each site"
    if shown_count < len(hazard.sites):
        where = f"{shown_count} of the {len(hazard.sites):,} sites, from the strongest to the weakest"
    units = "g, and PGV in cm/s" if "PGV" in hazard.imts else "g"
    return f"The shaking that is exceeded once in so many years at {where}. It is in {units}."
