"""Filling in the templates of pages. Users' text stays text."""

from functools import cache
from typing import TYPE_CHECKING

from quakerisk.base.text import amount, coordinates, with_error
from quakerisk.report.charts import draw

if TYPE_CHECKING:
    from jinja2 import Template


@cache
def load_template(name: str) -> "Template":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(loader=PackageLoader("quakerisk.report"), autoescape=True, undefined=StrictUndefined)
    environment.globals.update(amount=amount, with_error=with_error, coordinates=coordinates, draw=draw)
    environment.filters.update(count="{:,.10g}".format)
    return environment.get_template(name)


def render(template_name: str, **content: object) -> str:
    return load_template(template_name).render(**content)
