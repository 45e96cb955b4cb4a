"""What the models of NGA-Subduction share."""

from typing import Literal, TypeAlias

# Interface or slab, as the columns of the tables spell them.
Kind: TypeAlias = Literal["inter", "slab"]
Region: TypeAlias = Literal["GLO", "USA-AK", "CAS", "CAM", "JPN", "NZL", "SAM", "TWN"]

# By the ending of a model's name.
REGIONS: dict[str, Region] = {
    "": "GLO",
    "Alaska": "USA-AK",
    "Cascadia": "CAS",
    "CentralAmericaMexico": "CAM",
    "Japan": "JPN",
    "NewZealand": "NZL",
    "SouthAmerica": "SAM",
    "Taiwan": "TWN",
}
# OpenQuake's adjustments of subduction models for the United States' maps of 2023, which are not supported.
UNITED_STATES_OPTIONS = (
    "m9_basin_term",
    "usgs_basin_scaling",
    "ak23_bias_adj",
    "ak23_cb14_sig",
    "cb14_basin_term",
    "ba08_site_term",
)


def region_in_tables(region: str) -> str:
    return region.removeprefix("USA-")
