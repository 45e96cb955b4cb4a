"""python demo_losses.py JOB EVENTS OUT.npy: saves the average annual loss of the job's first system, and its error."""

import sys

import numpy as np

import quakerisk as qr
from quakerisk.jobs.job_file import JobSource
from quakerisk.jobs.study import prepare


def catalog_and_model(job, size):
    """The job's first loss model, and a catalog of this size from its sources."""
    study = prepare(JobSource.of(job))
    model = study.systems[0].model
    if study.catalog.parametric_hazard:
        return study.catalog.parametric_hazard.sample(size, seed=1), model
    return study.catalog.sampler.sample(size, seed=1, near=model), model


if __name__ == "__main__":
    job, size, out = sys.argv[1:]
    losses = qr.simulate(*catalog_and_model(job, int(size)), seed=1)
    np.save(out, [losses.average_annual_loss, losses.average_annual_loss_error])
