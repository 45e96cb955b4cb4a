"""SciPy distributions as a job file writes them."""

from collections.abc import Mapping
from typing import Any

from quakerisk.base.errors import refuse, suggest


def _distribution(field: str, entry: Mapping[str, Any]) -> Any:
    from scipy import stats

    known = {name: law for name, law in vars(stats).items() if isinstance(law, stats.rv_continuous)}
    name = str(entry.get("distribution", ""))
    if name not in known:
        raise refuse(f"{field}.distribution", f"{name!r} is no continuous distribution of SciPy", suggest(name, known))
    shapes = [shape.strip() for shape in (known[name].shapes or "").split(",") if shape]
    given = {key: value for key, value in entry.items() if key != "distribution"}
    if set(given) - {"loc", "scale"} != set(shapes) or any(isinstance(value, str) for value in given.values()):
        remedy = f"Give numbers for: {', '.join([*shapes, 'loc', 'scale'])}"
        raise refuse(field, f"{given} are not the parameters of {name}", remedy)
    return known[name](**given)


def distributions(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Tables such as {distribution = "beta", a = 2, b = 5} become distributions; constants stay."""
    return {
        name: _distribution(f"parameters.{name}", entry) if isinstance(entry, Mapping) else entry
        for name, entry in parameters.items()
    }
