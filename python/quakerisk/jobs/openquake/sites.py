"""Where a job.ini has the shaking computed."""

from typing import Any

from quakerisk.jobs.openquake.ini import Ini


def translate_sites(ini: Ini, *, for_assets: bool) -> Any:
    """A value of our key `sites`, chosen in OpenQuake's order of precedence. None means at the assets."""
    if ini.has("sites"):
        return ini.places("sites")
    sites_file = ini.spelling("sites_csv", "sites_file")
    if ini.has(sites_file):
        return ini.path(sites_file)
    if ini.has("region_grid_spacing"):
        # Without a region, the grid covers the assets.
        if not for_assets:
            ini.require("region")
        return {"region": ini.places("region"), "spacing_km": ini.number("region_grid_spacing", above=True)}
    site_model_file = ini.spelling("site_model_file", "site_model_csv")
    if not ini.has(site_model_file) and not for_assets:
        remedy = "Add it, a sites_csv or a region; or give the risk job after this one"
        ini.note_problem("sites", "it is missing", remedy)
    return ini.path(site_model_file)
