"""A city's exposure and risk, block by block."""

from collections.abc import Sequence

from quakerisk.execution.run import Run
from quakerisk.jobs.analyses.chapter import Analysis, Chapter
from quakerisk.report.drawing import site_map
from quakerisk.sources.catalog import Catalog
from quakerisk.systems.city.blocks import block_risk
from quakerisk.systems.city.city import LOSS_TYPES, City

# For each map: its scale, and its words.
_MAPS = {
    "loss": (100, "Annual loss, % of the value"),
    "area_complete": (100, "Completely damaged in a year, % of the area"),
    "deaths": (1e5, "Deaths in a year, per 100,000 residents"),
}


def blocks(catalog: Catalog | None, city: City, years: Sequence[float], seed: int) -> Analysis:
    def compute(run: Run) -> Chapter:
        files = {"city_exposure.csv": city.exposure.to_frame()}
        files |= {"city_unclassified.csv": city.exposure.unclassified} if len(city.exposure.unclassified) else {}
        if catalog is None:
            return Chapter("blocks", files=files)
        found = block_risk(catalog, city, seed, run)
        table, figures = found.return_period_losses(years), []
        wide = table[table["measure"] == "loss"][["block", "lon", "lat"]].reset_index(drop=True)
        for measure, (at_risk, _) in LOSS_TYPES.items():
            own = table[table["measure"] == measure].reset_index(drop=True)
            wide[at_risk] = own["at_risk"]
            wide = wide.join(own.loc[:, "annual_mean":].add_prefix(f"{measure}_"))
            if measure in _MAPS and (own := own[own["at_risk"] > 0]).size:
                scale, words = _MAPS[measure]
                figures.append(
                    (
                        site_map(own.assign(share=scale * own["annual_mean"] / own["at_risk"]), "share", words),
                        f"{words}.",
                    )
                )
        return Chapter(
            "blocks",
            "The city, block by block",
            "Each dot is a block, coloured by its risk in relation to what it holds.",
            figures=figures,
            files={**files, "city_blocks.geojson": wide, "city_block_curves.parquet": [found.curves()]},
        )

    return Analysis((), compute)
