"""Site models."""

from quakerisk.base.table import Table
from quakerisk.io.nrml.node import table_of
from quakerisk.io.nrml.xml import read_nrml
from quakerisk.io.text import PathLike


def read_site_model(path: PathLike) -> Table:
    """A row for each site, with its attributes as the columns."""
    model = read_nrml(path, "siteModel")
    return table_of(model, [(site, site.attributes) for site in model.expect_children("site")])
