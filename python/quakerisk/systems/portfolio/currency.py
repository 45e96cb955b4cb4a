"""Bringing the currencies of an OED file to one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_number
from quakerisk.base.errors import InputError, refuse
from quakerisk.base.table import Table


def _checked_rates(currency: str, exchange_rates: Mapping[str, float]) -> dict[str, float]:
    """By name in capitals, and with the results' currency itself."""
    rates = {currency: 1.0}
    for name, rate in exchange_rates.items():
        rates[name.upper()] = check_number(f"exchange_rates.{name}", rate, 0, above=True)
    if rates[currency] != 1:
        raise refuse(f"exchange_rates.{currency}", "the results' own currency has a rate", "Leave it out")
    return rates


def read_exchange_rates(table: Table, currency: str | None, exchange_rates: Mapping[str, float]) -> tuple[str, Floats]:
    """The results' currency, by default the file's most common one; and what a unit of each row's is worth in it."""
    currency_of_row, names = pd.factorize(pd.Index(table.text("LocCurrency")).str.upper(), sort=True)
    table.finish()
    if not isinstance(exchange_rates, Mapping) or (exchange_rates and not currency):
        remedy = 'Give a currency, and what one unit of each other is worth in it, as in {"EUR": 1.1}'
        raise refuse("exchange_rates", "they need a currency, and a rate by each name", remedy)
    most_common = names[int(np.bincount(currency_of_row).argmax())]
    currency = str(currency or most_common).strip().upper()
    rates = _checked_rates(currency, exchange_rates)

    problems = []
    for number, name in enumerate(names):
        if name not in rates:
            rows = np.flatnonzero(currency_of_row == number)
            message = f"{len(rows):,} rows are in {name}, and there is no rate from it to {currency}"
            remedy = f'Give currency = "{currency}" and exchange_rates = {{ {name} = … }}'
            problems.append(table.origin.problem(int(rows[0]), "LocCurrency", message, remedy))
    if problems:
        raise InputError(*problems)
    return currency, np.array([rates[name] for name in names])[currency_of_row]
