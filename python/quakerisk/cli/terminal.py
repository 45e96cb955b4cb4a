"""What the commands share."""

import functools
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path)
force_option = click.option("--force", is_flag=True, help="Overwrite the file if it exists.")


def file_options(command: Callable[..., None]) -> Callable[..., None]:
    @click.option(
        "--decimal", type=click.Choice([".", ","]), help="The decimal mark of tables that do not show theirs."
    )
    @click.option("--encoding", metavar="NAME", help="That of files which are not Unicode; by default cp1252.")
    @functools.wraps(command)
    def with_settings(*, decimal: str | None, encoding: str | None, **others: Any) -> None:
        from quakerisk.io.text import file_settings

        with file_settings(decimal=decimal, encoding=encoding):
            command(**others)

    return with_settings


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)
