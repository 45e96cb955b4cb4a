"""Reading an OED location file."""

from collections.abc import Mapping

from quakerisk.base.table import TableLike
from quakerisk.io.tables.reader import load_table
from quakerisk.io.text import PathLike
from quakerisk.systems.portfolio.locations import Locations


def read_locations(
    source: PathLike | TableLike, *, currency: str | None = None, exchange_rates: Mapping[str, float] | None = None
) -> Locations:
    """Read a location file of the Open Exposure Data (OED) standard.

    The manual's page on portfolios lists the columns that are read. A financial term that we do not apply is refused
    by name.

    Parameters
    ----------
    source : str, path, DataFrame or dict of columns
        The file, or its table.
    currency : str, optional
        The currency of the results, such as "USD". By default the file's, which must then have only one.
    exchange_rates : dict of str to float, optional
        What one unit of each other currency is worth in `currency`, as in ``{"EUR": 1.1}``.

    Returns
    -------
    Locations
        The insured values and terms, for a `Portfolio`.

    Examples
    --------
    >>> rows = {"PortNumber": "1", "AccNumber": "A", "LocNumber": ["mill", "store"], "CountryCode": "CL"}
    >>> rows |= {"LocPerilsCovered": "QEQ", "Longitude": -71.6, "Latitude": -33.0}
    >>> rows |= {"BuildingTIV": [4000, 1000], "LocCurrency": ["USD", "EUR"]}
    >>> qr.read_locations(rows, currency="USD", exchange_rates={"EUR": 1.25}).value.tolist()
    [4000.0, 1250.0]
    """
    return Locations(load_table(source, "locations"), currency, exchange_rates)
