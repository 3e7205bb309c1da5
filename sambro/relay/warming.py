"""Loads beforehand what the first fan-out after a start would otherwise wait for."""

import sqlalchemy as sa

from sambro import i18n
from sambro.accounts.tables import Authority
from sambro.cap.geometry import earth
from sambro.installation import Installation


def warm_up(installation: Installation) -> None:
    """Load the Earth's shape, and the words and date formats of each authority's languages."""
    earth.ellipsoid()
    with installation.db.read() as session:
        authorities = session.execute(sa.select(Authority.languages, Authority.time_zone)).all()
    for languages, time_zone in authorities:
        for language in languages:
            with i18n.speaking(language):
                i18n.translate(i18n.format_moment(installation.clock(), time_zone))
