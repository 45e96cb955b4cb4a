"""Runs jobs in OpenQuake and saves the figures to compare, as JSON. It needs OpenQuake's own Python.

python openquake_peer.py RESULT.json [job_hazard.ini] job.ini
"""

import json
import sys
from pathlib import Path

import numpy as np
from openquake.calculators.base import run_calc
from openquake.commonlib.readinput import get_params
from openquake.risklib.scientific import LOSSTYPE

SITES = 40
FIELDS = 2000
DAMAGING_EVENTS = 2000


def run(paths, overrides):
    earlier = {}
    for path in paths:
        own = {key: str(value) for key, value in overrides.items() if key in get_params(path)}
        store = run_calc(path, **own, **earlier).datastore
        earlier = {"hazard_calculation_id": str(store.calc_id)}
    store.open("r")
    return store


def curves(store):
    settings, sites = store["oqparam"], store["sitecol"]
    # A job with one realisation has no statistics.
    chances = store["hcurves-stats" if "hcurves-stats" in store else "hcurves-rlzs"][:, 0]
    some = np.unique(np.linspace(0, len(chances) - 1, SITES).astype(int))
    return {
        "years": settings.investigation_time,
        "sites": len(chances),
        "lon": sites.lons[some].tolist(),
        "lat": sites.lats[some].tolist(),
        "levels": {imt: list(map(float, own)) for imt, own in settings.imtls.items()},
        "chances": chances[some].tolist(),
    }


def means(store):
    """Of the whole exposure, for a scenario or for a year, each with its standard error."""
    settings, events = store["oqparam"], store["events"][:]
    table = store.read_df("risk_by_event")
    table = table[table["agg_id"] == store["risk_by_event"].attrs.get("K", 0)]
    weights = store["weights"][:]
    weights = weights[:, -1] if weights.ndim > 1 else weights
    counts = np.bincount(events["rlz_id"], minlength=len(weights))
    is_scenario = not settings.investigation_time or "scenario" in settings.calculation_mode
    spans = np.maximum(counts, 1) if is_scenario else settings.investigation_time * settings.ses_per_logic_tree_path
    by_event = dict(zip(events["id"], (weights / spans)[events["rlz_id"]], strict=True))
    found = {}
    for number, rows in table.groupby("loss_id"):
        for column in rows.columns.difference(["event_id", "agg_id", "loss_id", "variance", "rlz_id"]):
            terms = rows[column].to_numpy(dtype=float) * rows["event_id"].map(by_event).to_numpy()
            variance = (terms**2).sum() - is_scenario * terms.sum() ** 2 / len(events)
            found[f"{LOSSTYPE[number]}/{column}"] = [terms.sum(), max(variance, 0) ** 0.5]
    return {"means": found, "damaging_events": table["event_id"].nunique()}


def main(result, *paths):
    given = {key: value for path in paths for key, value in get_params(path).items()}
    if given["calculation_mode"] == "classical":
        found = curves(run(paths, {"mean": "true"}))
    else:
        # The packaged cases draw few events, so they are lengthened.
        is_given = "gmfs" in given["inputs"]
        found = means(run(paths, {} if is_given else {"number_of_ground_motion_fields": FIELDS}))
        factor = min(DAMAGING_EVENTS // max(found["damaging_events"], 1), 500)
        if factor > 1 and "ses_per_logic_tree_path" in given and not is_given:
            found = means(run(paths, {"ses_per_logic_tree_path": int(given["ses_per_logic_tree_path"]) * factor}))
    Path(result).write_text(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
