"""Runs jobs in OpenQuake and saves the figures to compare, as JSON. It needs OpenQuake's own Python."""

import argparse
import json
from pathlib import Path

import numpy as np
from openquake.calculators.base import run_calc
from openquake.commonlib import datastore
from openquake.commonlib.readinput import get_params
from openquake.risklib.scientific import LOSSTYPE

COMPARED_SITES = 40
# The packaged cases draw few events. They are lengthened to so many fields or damaging events, by at most this factor.
FIELDS = 2000
DAMAGING_EVENTS = 2000
MOST_LENGTHENING = 500


def run(paths, overrides, forced):
    """Runs each job on the results of the one before it.

    A setting is overridden only in a job that has it. Those that are `forced` are set in the first job in any case.
    """
    earlier = forced
    for path in paths:
        settings = {key: str(value) for key, value in overrides.items() if key in get_params(path)}
        store = run_calc(path, **(settings | earlier)).datastore
        earlier = {"hazard_calculation_id": str(store.calc_id)}
    store.open("r")
    return store


def hazard_curves(store):
    settings, sites = store["oqparam"], store["sitecol"]
    # A job with one realisation has no statistics.
    dataset = "hcurves-stats" if "hcurves-stats" in store else "hcurves-rlzs"
    poes = store[dataset][:, 0]
    compared = np.unique(np.linspace(0, len(poes) - 1, COMPARED_SITES).astype(int))
    return {
        "years": settings.investigation_time,
        "lon": sites.lons[compared].tolist(),
        "lat": sites.lats[compared].tolist(),
        "levels": {imt: list(map(float, levels)) for imt, levels in settings.imtls.items()},
        "poes": poes[compared].tolist(),
    }


def median_fields(store):
    """Of a scenario without scatter and with one field for each model: by model, compared site and IMT."""
    settings, sites = store["oqparam"], store["sitecol"]
    compared = np.unique(np.linspace(0, len(sites) - 1, COMPARED_SITES).astype(int))
    fields = store.read_df("gmf_data").set_index(["eid", "sid"])
    events = np.sort(store["events"][:], order="rlz_id")["id"]
    columns = [imt if imt in fields else f"gmv_{number}" for number, imt in enumerate(settings.imtls)]
    rows = [(event, site) for event in events for site in sites.sids[compared]]
    medians = fields[columns].reindex(rows, fill_value=0).to_numpy(dtype=float)
    return {
        "lon": sites.lons[compared].tolist(),
        "lat": sites.lats[compared].tolist(),
        "imts": list(settings.imtls),
        "medians": medians.reshape(len(events), len(compared), -1).tolist(),
    }


def event_weights(store, is_scenario):
    """By event id: its share in the mean of a scenario, or else its annual rate."""
    settings, events = store["oqparam"], store["events"][:]
    realisation_weights = store["weights"][:]
    if realisation_weights.ndim > 1:
        realisation_weights = realisation_weights[:, -1]
    if is_scenario:
        fields = np.bincount(events["rlz_id"], minlength=len(realisation_weights))
        weights = realisation_weights / np.maximum(fields, 1)
    else:
        weights = realisation_weights / (settings.investigation_time * settings.ses_per_logic_tree_path)
    return dict(zip(events["id"], weights[events["rlz_id"]], strict=True))


def mean_losses(store):
    """Of the whole exposure, for a scenario or for a year, each with its standard error."""
    settings = store["oqparam"]
    is_scenario = not settings.investigation_time or "scenario" in settings.calculation_mode
    weights = event_weights(store, is_scenario)
    table = store.read_df("risk_by_event")
    whole_exposure = store["risk_by_event"].attrs.get("K", 0)
    table = table[table["agg_id"] == whole_exposure]
    means = {}
    for loss_id, rows in table.groupby("loss_id"):
        for column in rows.columns.difference(["event_id", "agg_id", "loss_id", "variance", "rlz_id"]):
            terms = rows[column].to_numpy(dtype=float) * rows["event_id"].map(weights).to_numpy()
            variance = (terms**2).sum()
            if is_scenario:
                # Its number of fields is fixed, while an event set's is Poisson.
                variance -= terms.sum() ** 2 / len(weights)
            means[f"{LOSSTYPE[loss_id]}/{column}"] = [terms.sum(), max(variance, 0) ** 0.5]
    return {"means": means, "damaging_events": table["event_id"].nunique()}


def figures(paths, forced):
    settings = {}
    for path in paths:
        settings |= get_params(path)
    if settings["calculation_mode"] == "classical":
        return hazard_curves(run(paths, {"mean": "true", "mean_hazard_curves": "true"}, forced))
    if settings["calculation_mode"] == "scenario":
        without_scatter = {"truncation_level": "0", "number_of_ground_motion_fields": "1"}
        return median_fields(run(paths, {"ground_motion_correlation_model": ""}, forced | without_scatter))
    if "gmfs" in settings["inputs"]:
        return mean_losses(run(paths, {}, forced))

    found = mean_losses(run(paths, {"number_of_ground_motion_fields": FIELDS}, forced))
    factor = min(DAMAGING_EVENTS // max(found["damaging_events"], 1), MOST_LENGTHENING)
    if factor > 1 and "ses_per_logic_tree_path" in settings:
        event_sets = int(settings["ses_per_logic_tree_path"]) * factor
        return mean_losses(run(paths, {"ses_per_logic_tree_path": event_sets}, forced))
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("result", type=Path)
    parser.add_argument("jobs", nargs="*", help="[job_hazard.ini] job.ini; with none, the last calculation is read")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="changes the first job")
    options = parser.parse_args()
    forced_settings = dict(setting.split("=", 1) for setting in options.set)
    result = figures(options.jobs, forced_settings) if options.jobs else mean_losses(datastore.read(-1))
    options.result.write_text(json.dumps(result))
