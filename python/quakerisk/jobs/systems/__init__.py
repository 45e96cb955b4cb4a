"""One module for each kind of exposed system, with its keys, its loader and its chapters of the report.

A module here is found by itself. Its name is that of its table in the job file, and its `SECTION` is its subclass of
`SystemSection`.
"""

import pkgutil
from importlib import import_module

from quakerisk.jobs.system_section import SystemSection


def _kinds() -> dict[str, type[SystemSection]]:
    names = [module.name for module in pkgutil.iter_modules(__path__)]
    kinds = {name: import_module(f"{__name__}.{name}").SECTION for name in names}
    return {name: kinds[name] for name in sorted(names, key=lambda name: kinds[name].rank)}


SYSTEM_KINDS = _kinds()
