"""Moves an installation to PostgreSQL."""

from pathlib import Path

import click

from sambro.commands.opening import data_option, explaining_errors
from sambro.installation import DATABASE_FILE, KEY_FILE
from sambro.operations import moving


@click.command()
@click.argument("url")
@data_option
def move_to_postgresql(url: str, data: Path) -> None:
    """Move an installation from SQLite into an empty PostgreSQL database.

    URL looks like postgresql://user:password@host:5432/name. Stop Sambro first.
    """
    data = data.resolve()
    with explaining_errors(data):
        rows = moving.move(data, url)
    click.echo(f"Moved and compared {rows:,} rows. {data} now uses PostgreSQL.")
    click.echo(f"Keep {KEY_FILE}. {DATABASE_FILE} is no longer used: delete it when all is well.")
