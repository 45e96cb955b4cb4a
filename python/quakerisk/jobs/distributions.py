"""SciPy distributions as a job file writes them."""

from collections.abc import Mapping
from typing import Any

from quakerisk.base.errors import refuse, suggest


def distributions(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Tables such as {distribution = "beta", a = 2, b = 5} become distributions; constants stay."""
    return {
        name: _distribution(f"parameters.{name}", entry) if isinstance(entry, Mapping) else entry
        for name, entry in parameters.items()
    }


def _distribution(field: str, entry: Mapping[str, Any]) -> Any:
    from scipy import stats

    families = {name: family for name, family in vars(stats).items() if isinstance(family, stats.rv_continuous)}
    name = str(entry.get("distribution", ""))
    if name not in families:
        message = f"{name!r} is no continuous distribution of SciPy"
        raise refuse(f"{field}.distribution", message, suggest(name, families))
    family = families[name]
    shape_names = (family.shapes or "").replace(",", " ").split()
    arguments = {key: value for key, value in entry.items() if key != "distribution"}
    has_its_shapes = arguments.keys() - {"loc", "scale"} == set(shape_names)
    has_text = any(isinstance(value, str) for value in arguments.values())
    if has_text or not has_its_shapes:
        remedy = f"Give numbers for: {', '.join([*shape_names, 'loc', 'scale'])}"
        raise refuse(field, f"{arguments} are not the parameters of {name}", remedy)
    return family(**arguments)
