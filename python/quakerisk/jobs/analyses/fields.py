"""Ground-motion fields, saved on request."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from quakerisk.execution.run import Run
from quakerisk.hazard.given_earthquakes import fields_in_blocks
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.imt import measure_name
from quakerisk.jobs.analyses.chapter import Analysis, Chapter
from quakerisk.sources.draws import Draws


def _tables(field: GmfSampler, draws: Draws, run: Run) -> Iterator[pd.DataFrame]:
    """A row for each draw and site that shakes."""
    for part, intensities in fields_in_blocks(field, draws, run):
        draw, site = np.nonzero(intensities.any(axis=-1))
        events = {"event_id": part.catalog.event_id[part.rows[draw]], "sample": part.samples[draw]}
        sites = {"lon": field.lon[site], "lat": field.lat[site], "vs30": field.site_parameters["vs30"][site]}
        yield pd.DataFrame(
            events | sites | dict(zip(map(measure_name, field.periods_s), intensities[draw, site].T, strict=True))
        )


def saved_fields(prefix: str, fields: Mapping[str, GmfSampler], draws: Draws) -> Analysis:
    def save(run: Run) -> Chapter:
        return Chapter(
            prefix, files={f"{prefix}_{name}.parquet": _tables(own, draws, run) for name, own in fields.items()}
        )

    return Analysis((), save)
