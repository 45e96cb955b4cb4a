"""Ground-motion fields, saved on request."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from quakerisk.execution.run import Run
from quakerisk.hazard.given_earthquakes import gmfs_in_blocks
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.jobs.chapter import Analysis, Chapter
from quakerisk.sources.draws import Draws


def saved_fields_analysis(prefix: str, samplers: Mapping[str, GmfSampler], draws: Draws) -> Analysis:
    """A file for each sampler. Its fields are sampled while it is written, so they need not fit in memory."""

    def chapter(run: Run) -> Chapter:
        files = {f"{prefix}_{name}.parquet": _gmf_tables(sampler, draws, run) for name, sampler in samplers.items()}
        return Chapter(prefix, files=files)

    return Analysis(chapter)


def _gmf_tables(sampler: GmfSampler, draws: Draws, run: Run) -> Iterator[pd.DataFrame]:
    """A row for each draw and site that shakes."""
    for block, intensities in gmfs_in_blocks(sampler, draws, run):
        draw, site = np.nonzero(intensities.any(axis=-1))
        columns = {
            "event_id": block.catalog.event_id[block.rows[draw]],
            "sample": block.samples[draw],
            "lon": sampler.lon[site],
            "lat": sampler.lat[site],
            "vs30": sampler.site_parameters["vs30"][site],
        }
        for imt, values in zip(sampler.imts, intensities[draw, site].T, strict=True):
            columns[imt.name] = values
        yield pd.DataFrame(columns)
