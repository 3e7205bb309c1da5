"""Checks and exports the audit log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click
import sqlalchemy as sa
from sqlalchemy.orm import Session

from sambro import progress
from sambro.accounts import authorities
from sambro.accounts.tables import Authority
from sambro.audit import checking, reading
from sambro.audit.export import WRITERS
from sambro.audit.tables import Entry
from sambro.commands.opening import data_option, open_existing
from sambro.commands.options import authority_option


@click.group()
def audit() -> None:
    """Check or export the audit log."""


@audit.command()
@data_option
def verify(data: Path) -> None:
    """Check every authority's log. The exit status is 1 if one was tampered with."""
    installation = open_existing(data)
    tampered = False
    with installation.db.read() as session:
        for authority in session.scalars(sa.select(Authority).order_by(Authority.id)).all():
            with _showing_progress(session, "Checking entries", authority.id):
                verdict = checking.verify(session, installation.vault, authority.id)
            tampered |= bool(verdict.faults)
            for line in verdict.faults or [f"Intact. Entries checked: {verdict.entries}."]:
                click.echo(f"{authority.sender}: {line}")
    if tampered:
        raise SystemExit(1)


@audit.command()
@data_option
@click.option(
    "--format", "ending", type=click.Choice(list(WRITERS)), default="csv", show_default=True
)
@authority_option
def export(data: Path, ending: str, sender: str | None) -> None:
    """Print an authority's log, oldest entry first."""
    with open_existing(data).db.read() as session:
        authority_id = authorities.pick(session, sender).id
        with _showing_progress(session, "Exporting entries", authority_id):
            entries = reading.in_order(session, authority_id)
            sys.stdout.buffer.writelines(line.encode() for line in WRITERS[ending](entries))


@contextmanager
def _showing_progress(session: Session, title: str, authority_id: int) -> Iterator[None]:
    """Count the entries as the session loads them."""
    total = session.scalar(sa.select(sa.func.count()).where(Entry.authority_id == authority_id))
    with progress.bar(title, total) as advance:

        def count(_session: Session, row: object) -> None:
            advance(int(isinstance(row, Entry)))

        sa.event.listen(session, "loaded_as_persistent", count)
        try:
            yield
        finally:
            sa.event.remove(session, "loaded_as_persistent", count)
