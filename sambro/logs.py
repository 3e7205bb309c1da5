"""What the server's processes write to standard error."""

import logging


def start() -> None:
    """Send this process's log to standard error."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    logging.getLogger("sambro").setLevel(logging.INFO)
