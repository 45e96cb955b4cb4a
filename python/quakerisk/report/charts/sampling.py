"""Charts of how well a simulation went, and of what makes its loss vary."""

import numpy as np

from quakerisk.jobs.charts import DesignErrors, SearchProgress, SensitivityBars
from quakerisk.report.drawing import PAGE_WIDTH_IN, as_data_url, colour, new_axes

# A search that expects no gain at all still needs a place on a logarithmic axis.
_LEAST_GAIN_SHOWN = 1e-3
# Each design is drawn this factor to the right of the one before, so that their intervals do not hide each other.
_DESIGN_OFFSET = 1.025
# As shares of the distance between two factors.
_BAR_WIDTH, _BAR_SPACING = 0.34, 0.36


def search_progress(chart: SearchProgress) -> str:
    axes = new_axes(PAGE_WIDTH_IN, 2.8)
    for number, (years, rounds) in enumerate(chart.history.groupby("return_period", sort=False)):
        gain = np.maximum(rounds["stopping_ratio"], _LEAST_GAIN_SHOWN)
        axes.plot(rounds["round"], gain, "o-", color=colour(number), markersize=3, label=f"{years:,g} years")
    axes.axhline(1, color="#555555", linestyle="--", linewidth=1, label="Good enough")
    axes.set(yscale="log", xlabel="Round of the search", ylabel="Gain still expected")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter("")
    axes.locator_params(axis="x", integer=True)
    axes.margins(y=0.25)
    axes.legend(frameon=False, ncols=5, fontsize=9, loc="upper right")
    return as_data_url(axes)


def design_errors(chart: DesignErrors) -> str:
    axes = new_axes(PAGE_WIDTH_IN, 3.6)
    for number, (design, rows) in enumerate(chart.estimates.groupby("design", sort=False)):
        errors = rows[["standard_error", "standard_error_low", "standard_error_high"]]
        percent = 100 * errors / rows["mean"].mean()
        shifted_sizes = rows["n"] * _DESIGN_OFFSET ** (number - 2)
        shade = colour(number)
        axes.plot(shifted_sizes, percent["standard_error"], "o-", color=shade, markersize=4, label=str(design))
        axes.vlines(
            shifted_sizes, percent["standard_error_low"], percent["standard_error_high"], color=shade, linewidth=1
        )
    sizes = chart.estimates["n"].unique()
    axes.set(xscale="log", yscale="log", xlabel="Evaluations", ylabel="Standard error of the mean, %")
    axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
    axes.locator_params(axis="y", subs=(1, 2, 5))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    # Room for the legend: three tenths of the axis, and a little more.
    axes.set_xlim(right=1.3 * sizes.max() * (sizes.max() / sizes.min()) ** 0.3)
    return as_data_url(axes, legend="upper right")


def sensitivity_bars(chart: SensitivityBars) -> str:
    axes = new_axes(PAGE_WIDTH_IN, 3.6)
    indices = chart.indices
    for number, (kind, label) in enumerate(chart.labels.items()):
        places = np.arange(len(indices)) + _BAR_SPACING * (number - 0.5)
        axes.bar(places, indices[kind], _BAR_WIDTH, color=colour(2 * number), label=label)
        axes.vlines(places, indices[f"{kind}_low"], indices[f"{kind}_high"], color="black", linewidth=1.2)
    axes.set_xticks(range(len(indices)), [factor.replace(" ", "\n") for factor in indices["factor"]])
    axes.set(ylabel="Share of the loss's variance")
    axes.xaxis.grid(False)
    return as_data_url(axes, legend="best")
