"""Where a job.ini has the shaking computed."""

from typing import Any

from quakerisk.jobs.openquake.ini import Ini

_EXPOSURE = "exposure_file"


def translate_sites(ini: Ini, *, for_assets: bool) -> Any:
    """A value of our key `sites`, chosen in OpenQuake's order of precedence. None means at the assets."""
    if ini.has("sites"):
        return ini.places("sites")
    sites_file = ini.spelling("sites_csv", "sites_file")
    if ini.has(sites_file):
        return ini.path(sites_file)
    # In a risk job, the buildings' own table has the exposure.
    has_asset_sites = ini.has(_EXPOSURE) and not for_assets
    if ini.has("region_grid_spacing"):
        grid = {"region": ini.places("region"), "spacing_km": ini.number("region_grid_spacing", above=True)}
        if has_asset_sites:
            return {"exposure": ini.path(_EXPOSURE), **grid}
        # Without a region, the grid covers the assets.
        if not for_assets:
            ini.require("region")
        return grid
    site_model_file = ini.spelling("site_model_file", "site_model_csv")
    if ini.has(site_model_file) or for_assets:
        return ini.paths(site_model_file)
    if has_asset_sites:
        return {"exposure": ini.path(_EXPOSURE), "region": ini.places("region")}
    remedy = f"Add it, a sites_csv, a region or an {_EXPOSURE}; or give the risk job after this one"
    ini.note_problem("sites", "it is missing", remedy)
    return None
