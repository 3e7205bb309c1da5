"""How values pass through psycopg, so that they come back as they would from SQLite."""

import re

from psycopg.abc import Buffer
from psycopg.adapt import AdaptersMap, Dumper, Loader

# PostgreSQL's text cannot hold NUL. A code point that Unicode keeps for internal use escapes it,
# since dropping it would change what a signature or the audit chain covers.
_ESCAPE = "\ufdd0"
_ESCAPED = re.compile(f"{_ESCAPE}([0{_ESCAPE}])")


class _TextDumper(Dumper):
    def dump(self, obj: str) -> bytes:
        return obj.replace(_ESCAPE, _ESCAPE * 2).replace("\0", f"{_ESCAPE}0").encode()


class _TextLoader(Loader):
    def load(self, data: Buffer) -> str:
        text = str(data, "utf-8")
        if _ESCAPE not in text:
            return text
        return _ESCAPED.sub(lambda found: "\0" if found[1] == "0" else _ESCAPE, text)


class _NumberLoader(Loader):
    """A sum of integers is `numeric`, which would be read as a `Decimal`."""

    def load(self, data: Buffer) -> int | float:
        text = bytes(data)
        return int(text) if text.lstrip(b"-").isdigit() else float(text)


def adapt(adapters: AdaptersMap) -> None:
    """Set up one connection."""
    adapters.register_dumper(str, _TextDumper)
    adapters.register_loader("text", _TextLoader)
    adapters.register_loader("numeric", _NumberLoader)
