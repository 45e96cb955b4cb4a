"""OpenQuake's jobs as ours, to be changed before they are run."""

import contextlib
import tomllib

from scipy.spatial import KDTree

import quakerisk as qr
from quakerisk.io.nrml.gmm_trees import ground_motion_tree
from quakerisk.jobs.job_file import convert_job
from quakerisk.jobs.openquake.ini import Ini
from quakerisk.sources.sphere import positions_km


def converted(paths, folder):
    """The content of the job.toml that `quakerisk convert` writes in this folder."""
    convert_job(paths, folder / "job.toml", overwrite=True)
    return tomllib.loads((folder / "job.toml").read_text())


def comparable_sites(sites, places):
    """The two programs lay a grid differently, so it gives way to the compared places. Other sites are the same."""
    return places.tolist() if isinstance(sites, dict) else sites


def nearest_rows(table, places):
    """On the sphere, where the longitudes 180 and −180 are one."""
    return KDTree(positions_km(*table[["lon", "lat"]].to_numpy().T)).query(positions_km(*places.T))[1]


def branch_medians(paths, folder, places, hypocentre=None):
    """By a scenario's branchIDs, in the tree's order: the table of median shaking at the sites nearest to `places`."""
    job = converted(paths, folder)
    job["earthquake"] |= {"samples": 1, **(hypocentre or {})}
    job["ground_motion"]["truncation"] = 0
    job["earthquake"]["sites"] = comparable_sites(job["earthquake"]["sites"], places)
    job["output"] = {}
    ((region, models),) = job["ground_motion"]["models"].items()
    medians = {}
    for branch_id, model in zip(_branch_ids(paths, folder), _single_models(models), strict=True):
        job["ground_motion"]["models"] = {region: model}
        with contextlib.chdir(folder):
            shaking = qr.run_job(job, out="results").table("earthquake_shaking")
        medians[branch_id] = shaking.iloc[nearest_rows(shaking, places)]
    return medians


def _branch_ids(paths, folder):
    ini = Ini(paths, folder)
    if not ini.has("gsim_logic_tree_file"):
        return [""]
    (branches,) = ground_motion_tree(ini.locate(ini.path("gsim_logic_tree_file"))).values()
    return [branch.branch_id for branch in branches]


def _single_models(models):
    """From any of the forms of a region's `models`."""
    if isinstance(models, list):
        return [model | {"weight": 1} for model in models]
    return [models] if isinstance(models, str) or "name" in models else list(models)
