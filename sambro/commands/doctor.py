"""Checks the set-up, and says what to fix."""

import os
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import click

from sambro.clock import system_clock
from sambro.cluster.broker import checked_url
from sambro.commands.opening import data_option
from sambro.errors import Refused
from sambro.installation import postgresql_url
from sambro.operations.doctor import examine, network
from sambro.operations.doctor.findings import Finding, Level

_COLOURS = {Level.OK: "green", Level.WARNING: "yellow", Level.FAULT: "red"}


@click.command()
@data_option
@click.option("--offline", is_flag=True, help="Do not visit the public address.")
def doctor(data: Path, offline: bool) -> None:
    """Check the set-up, and say what to fix. The exit status is 1 on a fault."""
    levels: Counter[Level] = Counter()
    for finding in chain(examine(data.resolve(), system_clock, connect=not offline), _broker(data)):
        levels[finding.level] += 1
        level = click.style(f"{finding.level:<8}", fg=_COLOURS[finding.level])
        click.echo(f"{level} {finding.topic}: {finding.seen}")
        if finding.fix:
            click.echo(f"{'':<8} → {finding.fix}")
    click.echo(f"\nFaults: {levels[Level.FAULT]}. Warnings: {levels[Level.WARNING]}.")
    raise SystemExit(1 if levels[Level.FAULT] else 0)


def _broker(data: Path) -> Iterator[Finding]:
    if url := os.environ.get("SAMBRO_BROKER_URL"):
        try:
            yield network.broker(checked_url(url, on_postgresql=bool(postgresql_url(data))))
        except (Refused, OSError) as trouble:
            yield Finding(Level.FAULT, "Broker", str(trouble))
