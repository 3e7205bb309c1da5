"""How a command finds its installation."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from sambro.installation import Installation, is_installed

data_option = click.option(
    "--data",
    envvar="SAMBRO_DATA",
    default="data",
    show_default=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder that holds the database and its key.",
)


def open_existing(data: Path) -> Installation:
    """Open an installation, without making a new one of a mistyped folder."""
    with explaining_errors(data):
        found = is_installed(data)
    if not found:
        raise click.ClickException(
            f"There is no Sambro installation in {data.resolve()}. "
            "Give --data the folder that `sambro serve` uses."
        )
    return open_or_make(data)


def open_or_make(data: Path) -> Installation:
    """Open an installation, which is made if the folder has none."""
    with explaining_errors(data):
        return Installation.open(data)


@contextmanager
def explaining_errors(data: Path) -> Iterator[None]:
    """Say in a line that the folder cannot be read or written."""
    try:
        yield
    except OSError as error:
        raise click.ClickException(f"Cannot use the folder {data}: {error.strerror}.") from None
