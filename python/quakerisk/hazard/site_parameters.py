"""Every site's parameters: from its own columns, a site model and the defaults, in that order."""

from collections.abc import Collection

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.checks import check_number
from quakerisk.base.errors import InputError, refuse
from quakerisk.base.table import Origin, TableLike, as_table
from quakerisk.hazard.gmm.context import CORE_SITE_INPUTS, DEFAULTS, ROCK_VS30
from quakerisk.hazard.sites import BASIN_DEPTH_LIMITS, FURTHER_SITE_PARAMETERS, VS30_LIMITS, Sites

# What stands in for a parameter that is not known. A site is silently taken not to be in the back-arc.
_ASSUMPTIONS = {
    "z1pt0": "it is estimated from their Vs30",
    "z2pt5": "it is estimated from their Vs30",
    "region": "they get the mean attenuation of Europe",
}


class SiteFallbacks:
    """What stands in for the parameters that a site lacks. The arguments are those of `GroundMotion`."""

    def __init__(
        self,
        *,
        vs30: float | None,
        vs30measured: bool,
        z1pt0: float | None,
        z2pt5: float | None,
        site_model: TableLike | None,
        site_model_reach_km: float,
    ) -> None:
        self.defaults = {"vs30measured": float(bool(vs30measured))}
        if vs30 is not None:
            self.defaults["vs30"] = check_number("vs30", vs30, *VS30_LIMITS)
        for name, depth in (("z1pt0", z1pt0), ("z2pt5", z2pt5)):
            if depth is not None:
                self.defaults[name] = check_number(name, depth, 0, BASIN_DEPTH_LIMITS[name].deepest)
        self._site_model = None
        self._site_model_warnings = []
        if site_model is not None:
            table = as_table(site_model, "site_model")
            if vs30 is None or table.has("vs30") or table.near_misses("vs30"):
                table.require("lon", "lat", "vs30")
            else:
                warning = (
                    f"{table.origin.name} has no vs30, so sites without their own get {self.defaults['vs30']:g} m/s."
                )
                self._site_model_warnings.append(warning)
            self._site_model = Sites.read(site_model, "site_model")
        self._reach_km = check_number("site_model_reach_km", site_model_reach_km, 0)

    def complete(self, sites: Sites, needed: Collection[str]) -> tuple[dict[str, Floats], list[str]]:
        """A full column for each site parameter, and warnings about what was assumed of the `needed` ones."""
        sites, reach_warnings = self._with_site_model(sites)
        warnings = [*self._site_model_warnings, *reach_warnings]
        defaults = dict(self.defaults)
        if "vs30" not in needed:
            defaults.setdefault("vs30", ROCK_VS30)
        parameters = {}
        for name in (*CORE_SITE_INPUTS, *(name for name in FURTHER_SITE_PARAMETERS if name in needed)):
            given = sites.parameters.get(name, np.full(len(sites.lon), np.nan))
            values = np.nan_to_num(given, nan=defaults.get(name, np.nan))
            missing = np.flatnonzero(np.isnan(values))
            if len(missing) and name not in DEFAULTS:
                raise self._missing(name, missing, sites.origin)
            if len(missing) and name in needed and name in _ASSUMPTIONS:
                warnings.append(f"{len(missing):,} rows of {sites.origin.name} have no {name}; {_ASSUMPTIONS[name]}.")
            parameters[name] = np.nan_to_num(values, nan=DEFAULTS.get(name, np.nan))
        return parameters, warnings

    def _with_site_model(self, sites: Sites) -> tuple[Sites, list[str]]:
        if self._site_model is None:
            return sites, []
        filled, far = sites.filled_from(self._site_model, self._reach_km)
        if not len(far):
            return filled, []
        warning = (
            f"{len(far):,} rows of {sites.origin.name}, from row {sites.origin.rows[far[0]]}, have no point of the "
            f"site model within {self._reach_km:g} km, and take their own soil or the default."
        )
        return filled, [warning]

    def _missing(self, name: str, missing: Indices, origin: Origin) -> InputError:
        label = "Vs30" if name == "vs30" else name
        message = f"{len(missing):,} of {len(origin.rows):,} rows have no {label}, from row {origin.rows[missing[0]]}"
        if name != "vs30":
            remedy = f"A ground-motion model needs it: give a site model with a {name} for each point"
        elif self._site_model is None:
            remedy = "Give a vs30 column, a site model, or vs30 in the ground-motion settings"
        else:
            remedy = (
                f"The site model has none within {self._reach_km:g} km: "
                "raise site_model_reach_km, or give a default vs30"
            )
        return refuse(name, message, remedy, origin.name)
