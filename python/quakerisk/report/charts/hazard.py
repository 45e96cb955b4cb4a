"""Charts of what happens at sites: their map, their hazard, and how many are hit together."""

import numpy as np

from quakerisk.jobs.charts import CountChances, HazardChart, MissedVariance, SiteMap, SpectraChart
from quakerisk.report.drawing import PAGE_WIDTH_IN, as_data_url, colour, degree_axes, lon_degree_share, new_axes
from quakerisk.sources.sphere import centre, wrap_lon

# All the dots of a map share this area, within the limits for each one. All three are in square points.
_ALL_DOTS_AREA, _SMALLEST_DOT, _LARGEST_DOT = 3e4, 1, 90
# Hazard curves go down to this share of the rate of the longest return period.
_RATE_MARGIN = 0.03
# For curves that are zero throughout, which a logarithmic axis cannot show.
_STAND_IN_RATE = 1e-6
_LEAST_CHANCE_SHOWN = 1e-4


def site_map(chart: SiteMap) -> str:
    lon = chart.sites["lon"].to_numpy()
    lat = chart.sites["lat"].to_numpy()
    centre_lon, centre_lat = centre(lon, lat)
    dot_area = np.clip(_ALL_DOTS_AREA / len(lon), _SMALLEST_DOT, _LARGEST_DOT)
    axes = new_axes(PAGE_WIDTH_IN, 5.5)
    dots = axes.scatter(wrap_lon(lon, centre_lon), lat, dot_area, chart.sites[chart.column], linewidths=0)
    axes.set_aspect(1 / lon_degree_share(centre_lat), adjustable="datalim")
    degree_axes(axes)
    axes.figure.colorbar(dots, ax=axes, label=chart.label)
    return as_data_url(axes, dense=True)


def hazard_curves(chart: HazardChart) -> str:
    axes = new_axes(PAGE_WIDTH_IN, 4)
    for number, curve in enumerate(chart.curves):
        reached = curve.rates > 0
        axes.plot(chart.levels[reached], curve.rates[reached], color=colour(number), label=f"Site {curve.site}")
        if curve.band:
            axes.fill_between(chart.levels, *curve.band, color=colour(number), alpha=0.15, linewidth=0)
    highest_rate = max(curve.rates.max() for curve in chart.curves)
    # The axis spans two decades of the curves at least.
    bottom = min(_RATE_MARGIN / chart.longest_years, highest_rate / 100) or _STAND_IN_RATE
    top = 2 * max(highest_rate, 10 * bottom)
    axes.set(xscale="log", yscale="log", ylim=(bottom, top))
    axes.set(xlabel=chart.label, ylabel="Exceedances a year")
    axes.xaxis.set_major_formatter("{x:g}")
    return as_data_url(axes, legend="lower left")


def uniform_hazard_spectra(chart: SpectraChart) -> str:
    axes = new_axes(PAGE_WIDTH_IN, 3.4)
    for number, (years, spectrum) in enumerate(chart.spectra.groupby("return_period")):
        axes.plot(spectrum["period_s"], spectrum["level"], "o-", color=colour(number), label=f"{years:,g} years")
    axes.set(xlabel="Period in seconds", ylabel="Spectral acceleration in g", ylim=(0, None))
    return as_data_url(axes, legend="upper right")


def count_chances(chart: CountChances) -> str:
    axes = new_axes(PAGE_WIDTH_IN, 3.6)
    counts = chart.distribution.groupby(["targets", "counted"], sort=False)
    for number, ((targets, counted), rows) in enumerate(counts):
        chance_of_at_least = rows["chance"].to_numpy()[::-1].cumsum()[::-1]
        shown = chance_of_at_least > _LEAST_CHANCE_SHOWN
        axes.step(rows["number"][shown], chance_of_at_least[shown], color=colour(number), label=f"{targets}: {counted}")
    axes.set(yscale="log", xlabel=f"Number in {chart.years:g} years", ylabel="Chance of at least that many")
    axes.yaxis.set_major_formatter("{x:g}")
    return as_data_url(axes, legend="upper right")


def missed_variance(chart: MissedVariance) -> str:
    axes = new_axes(PAGE_WIDTH_IN, 3.8)
    counts = chart.moments.sort_values("probability").groupby(["targets", "counted"])
    for number, ((targets, counted), rows) in enumerate(counts):
        percent = 100 * rows["underestimation"]
        error = 100 * rows["underestimation_error"]
        label = f"{targets}: {counted}"
        axes.errorbar(rows["probability"], percent, error, marker="o", markersize=4, color=colour(number), label=label)
    axes.set(xlabel="Chance that one earthquake stays below a threshold", ylabel="Variance missed, %")
    return as_data_url(axes, legend="upper left")
