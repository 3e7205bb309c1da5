"""Checks that a broker can be used. No message repeats its URL, which may hold a password."""

import re
from importlib.util import find_spec
from urllib.parse import parse_qsl, urlencode, urlsplit

from sambro.errors import Refused

_TLS_OPTIONS = {"ssl_ca_certs", "ssl_certfile", "ssl_keyfile", "ssl_cert_reqs"}


def checked_url(url: str, *, on_postgresql: bool) -> str:
    """Return a broker's URL as Celery is to use it, or raise `Refused`."""
    if not on_postgresql:
        raise Refused(
            "A broker needs PostgreSQL. Set SAMBRO_DATABASE_URL too, or leave the broker out: "
            "one machine needs none."
        )
    if not (find_spec("celery") and find_spec("redis")):
        raise Refused("A broker needs Celery. Install it with: pip install 'sambro[cluster]'")
    if not _is_well_formed(url):
        raise Refused(
            "The broker's URL must look like redis://:PASSWORD@HOST:6379/0, or rediss:// for TLS. "
            "Valkey takes the same. In a password, write / as %2F, # as %23, ? as %3F and ; as %3B."
        )
    parts = urlsplit(url)
    if parts.scheme == "rediss":  # Left to itself, Celery would accept any certificate.
        options = {"ssl_cert_reqs": "required", **dict(parse_qsl(parts.query))}
        parts = parts._replace(query=urlencode(options))
    return parts.geturl()


def _is_well_formed(url: str) -> bool:
    try:
        parts = urlsplit(url)
        has_server = parts.hostname and parts.port != 0
    except ValueError:
        return False
    allowed = {"redis": set(), "rediss": _TLS_OPTIONS}.get(parts.scheme)
    return bool(
        has_server
        and allowed is not None
        and dict(parse_qsl(parts.query, keep_blank_values=True)).keys() <= allowed
        and re.fullmatch(r"(/\d*)?", parts.path)
        and not re.search(r"[#;\s]", url)  # Celery takes what follows a ; for a second broker.
    )
