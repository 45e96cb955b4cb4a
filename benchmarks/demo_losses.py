"""python demo_losses.py JOB EVENTS: the losses of the job's first system."""

import sys
from pathlib import Path

import quakerisk as qr
from quakerisk.jobs.study import prepare


def demo_case(job, size):
    study = prepare([Path(job)])
    model = study.systems[0].model
    sampler = (
        study.catalog.parametric_hazard.sample if study.catalog.parametric_hazard else study.catalog.sampler.sample
    )
    return sampler(size, seed=1, **{} if study.catalog.parametric_hazard else {"near": model}), model


if __name__ == "__main__":
    qr.simulate(*demo_case(sys.argv[1], int(sys.argv[2])), seed=1)
