"""Filling in the templates of pages. Users' text stays text."""

from functools import cache
from typing import TYPE_CHECKING

from quakerisk.base.text import amount
from quakerisk.report import wording

if TYPE_CHECKING:
    from jinja2 import Template


@cache
def compiled(template: str) -> "Template":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    pages = Environment(loader=PackageLoader("quakerisk.report"), autoescape=True, undefined=StrictUndefined)
    pages.globals.update(amount=amount, with_error=wording.with_error, coordinates=wording.coordinates)
    pages.filters.update(count="{:,.10g}".format, heading=wording.heading)
    return pages.get_template(template)


def render(template: str, **content: object) -> str:
    return compiled(template).render(**content)
