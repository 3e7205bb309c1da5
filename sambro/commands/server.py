"""`sambro serve`, and the two processes that it keeps running.

Heavy imports wait inside the commands, so that each process loads only its own.
"""

import errno
import http.client
import os
import socket
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import click
from filelock import FileLock, Timeout

from sambro import logs, supervisor
from sambro.accounts import setup
from sambro.commands.opening import data_option, open_existing, open_or_make
from sambro.settings import Setting

LAST_LISTEN_URL = Setting("last_listen_url", "")
"""For the commands that print a link while no public address is set."""

WEB_THREADS = 32
_WAIT_FOR_WORKER_S = 20
_LOOPBACK_FOR = {"0.0.0.0": "127.0.0.1", "::": "::1"}

_host_option = click.option(
    "--host", default="127.0.0.1", show_default=True, help="0.0.0.0 lets other machines in."
)
_port_option = click.option(
    "--port", default=8000, show_default=True, type=click.IntRange(0, 65535), help="0 picks one."
)


@click.command()
@data_option
@_host_option
@_port_option
@click.option("--demo", is_flag=True, help="Fill an empty folder with an invented authority.")
@click.option(
    "--behind-proxy",
    is_flag=True,
    envvar="SAMBRO_BEHIND_PROXY",
    help="Trust the X-Forwarded headers of one reverse proxy.",
)
def serve(data: Path, host: str, port: int, demo: bool, behind_proxy: bool) -> None:
    """Run the web server and the worker, and keep both running."""
    from sambro.demo import phones

    logs.start()
    host, port = _free_address(host, port)
    reachable = _LOOPBACK_FOR.get(host, host)
    url = f"http://[{reachable}]:{port}" if ":" in reachable else f"http://{reachable}:{port}"
    if demo:
        from sambro.demo import installing

        installing.check_folder(data)
    installation = open_or_make(data)
    try:
        only_server = FileLock(installation.data_dir / "serve.lock").acquire(timeout=1)
    except Timeout:
        raise click.ClickException(f"Sambro is already running on the folder {data}.") from None
    with only_server:
        with installation.db.write() as session:
            if demo:
                installing.fill(session, installation.vault, url, installation.clock())
            phones.follow_server(session, url)
            LAST_LISTEN_URL.set(session, url)
            setup_path = setup.fresh_link(session)
        installation.db.engine.dispose()

        sambro = [sys.executable, "-P", "-m", "sambro"]
        supervisor.supervise(
            {
                "web": [*sambro, "web", "--host", host, "--port", str(port)],
                "worker": [*sambro, "worker"],
            },
            {
                **os.environ,
                "SAMBRO_DATA": str(installation.data_dir),
                "SAMBRO_LISTEN_URL": url,
                "SAMBRO_BEHIND_PROXY": str(int(behind_proxy)),
            },
            partial(_announce, url, setup_path, time.monotonic() + _WAIT_FOR_WORKER_S),
        )
    click.echo("Sambro has stopped.")


@click.command()
@data_option
def worker(data: Path) -> None:
    """Run only the worker, beside a web server of your own."""
    supervisor.end_with_supervisor()
    from sambro.worker import run

    logs.start()
    run(open_existing(data))


@click.command(hidden=True)
@_host_option
@_port_option
def web(host: str, port: int) -> None:
    """Run only the web server, on the folder in SAMBRO_DATA."""
    from granian import Granian
    from granian.constants import Interfaces
    from granian.log import LogLevels

    Granian(
        "sambro",
        address=host,
        port=port,
        interface=Interfaces.WSGI,
        websockets=False,
        blocking_threads=WEB_THREADS,
        workers_kill_timeout=3,
        log_level=LogLevels.error,
    ).serve(target_loader=_load_app, wrap_loader=False)


def _load_app() -> Callable[..., Any]:
    # This runs in the process that Granian starts, which is the one that holds the port.
    supervisor.end_with_supervisor()
    from sambro.app import create_app

    logs.start()
    return create_app()


def _free_address(host: str, port: int) -> tuple[str, int]:
    """Return the numeric address to listen on.

    Granian would silently share a port with another Granian, so try it here first.
    """
    # The children of a server that was just killed may hold the port for a moment.
    deadline = time.monotonic() + supervisor.ORPHAN_GRACE_S + 0.5
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    while True:
        try:
            with socket.socket(family) as probe:
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                probe.bind((host, port))
                bound: tuple[str, int] = probe.getsockname()[:2]
                return bound
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                message = f"Cannot listen on {host}, port {port}: {error.strerror}."
                raise click.ClickException(message) from None
        if time.monotonic() > deadline:
            raise click.ClickException(
                f"Port {port} is in use. Stop the program that has it, or choose another port."
            )
        time.sleep(0.1)


def _announce(url: str, setup_path: str | None, give_up_on_worker_at: float) -> bool:
    status = _health(url)
    if status is None or (status != 200 and time.monotonic() < give_up_on_worker_at):
        return False
    lines = [f"Sambro is running at {url}"]
    if status != 200:
        lines.append(f"It is not healthy, so alerts may not go out. See {url}/healthz")
    if setup_path:
        lines += ["Open this one-time link to create the administrator:", f"  {url}{setup_path}"]
    click.echo("\n".join([*lines, "Press Ctrl+C to stop."]))
    return True


def _health(url: str) -> int | None:
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=2)
    try:
        connection.request("GET", "/healthz")
        return connection.getresponse().status
    except (OSError, http.client.HTTPException):
        return None
    finally:
        connection.close()
