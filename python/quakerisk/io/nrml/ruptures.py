"""Single ruptures: that of a scenario, and those that a source lists."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from quakerisk import _core
from quakerisk.base.errors import refuse
from quakerisk.base.table import as_table
from quakerisk.io.nrml.geometry import SURFACE_TAGS, read_point, read_surface
from quakerisk.io.nrml.node import Node
from quakerisk.io.nrml.source_parts import SCALING_TAGS
from quakerisk.io.nrml.xml import read_nrml
from quakerisk.io.text import PathLike
from quakerisk.sources.listed import ListedRupture
from quakerisk.sources.ruptures import MAG_LIMITS, RAKE_LIMITS, RUPTURE_COLUMNS
from quakerisk.sources.sphere import distance_km
from quakerisk.sources.surfaces.sections import WHOLE_WINDOW
from quakerisk.sources.surfaces.surface import Gridded, surface_of

RUPTURE_TAGS = (
    "simpleFaultRupture",
    "complexFaultRupture",
    "singlePlaneRupture",
    "multiPlanesRupture",
    "griddedRupture",
)
# Distances are measured in a projection about the epicentre, which is 0.4 % off this far away.
_FARTHEST_HYPOCENTRE_KM = 1000


@dataclass(frozen=True)
class Rupture:
    """One earthquake with its true surface, as `read_rupture` gives it.

    Attributes
    ----------
    mag, rake : float
        The moment magnitude, and the rake in degrees.
    lon, lat, depth_km : float
        The hypocentre as the file gives it, on the surface or not.
    strike, dip : float
        The means over the surface, in degrees.
    length_km, width_km, ztor_km : float
        Its length along the top edge, its mean width, and the depth of its top.
    surface : str
        Its geometry as text, as a catalog or a job's ``[earthquake]`` holds it.
    """

    mag: float
    rake: float
    lon: float
    lat: float
    depth_km: float
    strike: float
    dip: float
    length_km: float
    width_km: float
    ztor_km: float
    surface: str = field(repr=False)

    def distances(self, lon: ArrayLike, lat: ArrayLike) -> pd.DataFrame:
        """Give the distances in km from sites on the ground.

        Parameters
        ----------
        lon, lat : array_like
            The sites, in degrees.

        Returns
        -------
        DataFrame
            For each site `rrup`, `rjb`, `rx`, `ry0`, `rhypo` and `repi`. A gridded rupture has NaN for `rx` and `ry0`.
        """
        if np.size(lon) != np.size(lat):
            raise refuse("lat", "it is not as long as lon", "Give one of each for every site")
        table = as_table({"lon": np.ravel(lon), "lat": np.ravel(lat)}, "sites")
        sites = np.column_stack([*table.coordinates(), np.zeros(len(table))])
        table.finish()
        surface = surface_of(self.surface)
        rupture = [[getattr(self, name, 0) for name in RUPTURE_COLUMNS]]
        frame = pd.DataFrame(surface.native.distances(rupture, WHOLE_WINDOW, sites), columns=_core.DISTANCE_COLUMNS)
        return frame.assign(rx=np.nan, ry0=np.nan) if isinstance(surface, Gridded) else frame

    def as_earthquake(self, tectonic_region: str) -> dict[str, Any]:
        """Give it as the functions take a given earthquake, such as `sample_fields`.

        Parameters
        ----------
        tectonic_region : str
            By which it finds its ground-motion models.

        Returns
        -------
        dict
            The columns of one event of a catalog, which are also the keys of a job's ``[earthquake]``.
        """
        return vars(self) | {"tectonic_region": tectonic_region}


def read_rupture(path: PathLike) -> Rupture:
    """Read the rupture of an earthquake from NRML: a simple or a complex fault, planes, kites, or gridded points.

    Parameters
    ----------
    path : path
        The file.

    Returns
    -------
    Rupture
        With its `distances` to any sites.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("rupture.xml").write_text(
    ...     '''<nrml><simpleFaultRupture>
    ...     <magnitude>7</magnitude><rake>0</rake><hypocenter lon="0" lat="0.2" depth="10"/>
    ...     <simpleFaultGeometry><posList>0 0  0 0.3  0.1 0.5</posList><dip>90</dip>
    ...     <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>15</lowerSeismoDepth>
    ...     </simpleFaultGeometry></simpleFaultRupture></nrml>'''
    ... )
    >>> qr.read_rupture("rupture.xml").distances(0.1, 0.2).round(1)
       rrup   rjb    rx  ry0  rhypo  repi
    0  11.1  11.1  11.1  0.0   15.0  11.1
    """
    mag, listed = read_listed_rupture(read_nrml(path, *RUPTURE_TAGS))
    return Rupture(mag=mag, **listed.columns, surface=listed.surface.text)


def read_listed_rupture(node: Node) -> tuple[float, ListedRupture]:
    """Its magnitude and the rest, from an element with one of the `RUPTURE_TAGS`."""
    # Some files say how the rupture got its size, which its surface settles.
    node.expect_children("magnitude", "rake", "hypocenter", *SURFACE_TAGS, *SCALING_TAGS)
    mag = node.child("magnitude").number(*MAG_LIMITS)
    rake = node.child("rake").number(*RAKE_LIMITS)
    lon, lat, depth_km = read_point(node.child("hypocenter")).tolist()
    surface = read_surface(node)
    away_km = distance_km(lon, lat, *np.vstack(surface.rings())[:, :2].T).min()
    if away_km > _FARTHEST_HYPOCENTRE_KM:
        message = f"it is {away_km:,.0f} km from the rupture's surface"
        raise node.child("hypocenter").refuse(message, "Check its coordinates and their signs")
    return mag, ListedRupture(surface, rake, (lon, lat, depth_km))
