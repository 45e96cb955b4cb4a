"""Hazard curves, maps and spectra."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from quakerisk.execution.run import Run
from quakerisk.hazard.curves import HazardCurves, HazardStudy
from quakerisk.hazard.imt import measure_unit
from quakerisk.jobs.analyses.chapter import Analysis, Chapter
from quakerisk.report.drawing import as_data_url, colour, new_axes, site_map

_SITES_SHOWN = 5
# More sites than this are worth a map.
_FEW_SITES = 12


def _curves(found: HazardCurves, shown: Sequence[int], longest_years: float) -> str:
    axes, levels = new_axes(8.5, 4), found.levels[0]
    bands = [found.quantile_rates[name] for name in sorted(found.quantile_rates, key=lambda name: float(name[9:]))]
    for number, site in enumerate(shown):
        rates = found.rates[site, 0]
        axes.plot(levels[rates > 0], rates[rates > 0], color=colour(number), label=f"Site {found.sites['site'][site]}")
        if bands:
            axes.fill_between(
                levels, bands[0][site, 0], bands[-1][site, 0], color=colour(number), alpha=0.15, linewidth=0
            )
    lowest = min(0.03 / longest_years, found.rates[shown, 0].max() / 100) or 1e-6
    axes.set(xscale="log", yscale="log", ylim=(lowest, 2 * max(found.rates[shown, 0].max(), 10 * lowest)))
    axes.set(xlabel=f"{found.imts[0]} in {measure_unit(found.imts[0])}", ylabel="Exceedances a year")
    axes.xaxis.set_major_formatter("{x:g}")
    return as_data_url(axes, legend="lower left")


def _spectra(spectra: pd.DataFrame) -> str:
    axes = new_axes(8.5, 3.4)
    for number, (years, rows) in enumerate(spectra.groupby("return_period")):
        axes.plot(rows["period_s"], rows["level"], "o-", color=colour(number), label=f"{years:,g} years")
    axes.set(xlabel="Period in seconds", ylabel="Spectral acceleration in g", ylim=(0, None))
    return as_data_url(axes, legend="upper right")


def _with_chances(curves: pd.DataFrame, years: float | None) -> pd.DataFrame:
    return curves if years is None else curves.assign(poe=-np.expm1(-years * curves["annual_rate"]))


def _chapter(found: HazardCurves, return_periods: Sequence[float], years: float | None) -> Chapter:
    maps, spectra, imt = found.maps(return_periods), found.spectra(return_periods), found.imts[0]
    first = maps[(maps["imt"] == imt) & (maps["return_period"] == return_periods[0])].reset_index(drop=True)
    ranked = np.argsort(-first["level"].fillna(0).to_numpy(), kind="stable")
    shown = ranked[np.unique(np.linspace(0, len(ranked) - 1, _SITES_SHOWN).astype(int))].tolist()
    names = found.sites["site"][shown]
    band = " The bands span the logic tree's outer quantiles." if found.quantile_rates else ""
    figures = [(_curves(found, shown, max(return_periods)), f"How often {imt} exceeds each level.{band}")]
    if len(first) > _FEW_SITES and first["level"].notna().any():
        label = f"{imt} in {measure_unit(imt)}"
        figures.append(
            (site_map(first, "level", label), f"The {imt} that is exceeded once in {return_periods[0]:,g} years.")
        )
    if spectra["period_s"].nunique() > 2:
        figures.append(
            (_spectra(spectra[spectra["site"] == names.iloc[0]]), f"Uniform-hazard spectra at site {names.iloc[0]}.")
        )
    column = maps["imt"] + maps["return_period"].map(", {:,g} years".format)
    wide = maps.assign(column=column).pivot(index="site", columns="column", values="level")[column.unique()]
    table = wide.loc[names].map(lambda level: "beyond the curve" if np.isnan(level) else f"{level:.3g}")
    which = (
        "each site"
        if len(shown) == len(first)
        else f"{len(shown)} of the {len(first):,} sites, from the strongest to the weakest"
    )
    blank = maps["level"].isna().sum()
    units = "g, and PGV in cm/s" if "PGV" in found.imts else "g"
    return Chapter(
        "hazard",
        "Hazard",
        f"The shaking that is exceeded once in so many years at {which}. It is in {units}.",
        table.add_prefix("Site ", axis=0).T.rename_axis(index="Measure", columns=None).reset_index(),
        figures,
        {
            "hazard_curves.csv": _with_chances(found.curves(), years),
            "hazard_maps.csv": maps,
            "hazard_maps.geojson": found.sites.join(wide, on="site"),
            "hazard_spectra.csv": spectra,
        },
        warnings=[f"{blank:,} values of the hazard maps are blank: their curves end before that rate."] * bool(blank),
    )


def hazard(study: HazardStudy, return_periods: Sequence[float], years: float | None) -> Analysis:
    def compute(run: Run) -> Chapter:
        return _chapter(study.compute(run), list(dict.fromkeys(return_periods)), years)

    return Analysis(study.warnings, compute)
