"""Reading an OED location file."""

from collections.abc import Mapping

from quakerisk.base.table import TableLike
from quakerisk.io.tables.reader import load_table
from quakerisk.io.text import PathLike
from quakerisk.systems.portfolio.locations import Locations


def read_locations(
    source: PathLike | TableLike, *, currency: str | None = None, exchange_rates: Mapping[str, float] | None = None
) -> Locations:
    """Read an OED location file. `exchange_rates` gives the worth in `currency` of one unit of each other."""
    return Locations(load_table(source, "locations"), currency, exchange_rates)
