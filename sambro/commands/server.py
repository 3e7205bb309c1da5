"""`sambro serve`, and the two processes that it keeps running, which also run apart.

Heavy imports wait inside the commands, so that each process loads only its own.
"""

import errno
import http.client
import logging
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
from sambro.accounts import authorities, setup
from sambro.cluster.broker import checked_url
from sambro.commands.opening import data_option, open_existing, open_or_make
from sambro.errors import refuse_any
from sambro.installation import Installation, postgresql_url
from sambro.settings import Setting

log = logging.getLogger(__name__)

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
_proxy_option = click.option(
    "--behind-proxy",
    is_flag=True,
    envvar="SAMBRO_BEHIND_PROXY",
    help="Trust the X-Forwarded headers of one reverse proxy.",
)
_broker_option = click.option(
    "--broker",
    envvar="SAMBRO_BROKER_URL",
    default="",
    metavar="URL",
    help="A Redis or Valkey through which workers share the fan-out. It needs PostgreSQL.",
)
_public_url_option = click.option(
    "--public-url",
    envvar="SAMBRO_PUBLIC_URL",
    default="",
    metavar="URL",
    help="Where the links in alerts lead, until Settings has a public address.",
)


@click.command()
@data_option
@_host_option
@_port_option
@click.option("--demo", is_flag=True, help="Fill an empty folder with an invented authority.")
@_proxy_option
@_broker_option
def serve(data: Path, host: str, port: int, demo: bool, behind_proxy: bool, broker: str) -> None:
    """Run the web server and the worker, and keep both running."""
    from sambro.demo import phones

    logs.start()
    broker = _checked_broker(broker, data)
    host, port = _free_address(host, port)
    url = _url_of(host, port)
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
                "web": [*sambro, "web", "--host", host, "--port", str(port), "--checked"],
                "worker": [*sambro, "worker"],
            },
            {
                **os.environ,
                "SAMBRO_DATA": str(installation.data_dir),
                "SAMBRO_LISTEN_URL": url,
                "SAMBRO_BEHIND_PROXY": str(int(behind_proxy)),
                "SAMBRO_BROKER_URL": broker,  # A command line would show its password to all.
            },
            partial(_announce, url, setup_path, time.monotonic() + _WAIT_FOR_WORKER_S),
        )
    click.echo("Sambro has stopped.")


@click.command()
@data_option
@_broker_option
@_public_url_option
def worker(data: Path, broker: str, public_url: str) -> None:
    """Run only a worker. Any number may share an installation."""
    supervisor.end_with_supervisor()
    logs.start()
    broker = _checked_broker(broker, data)
    installation = _open_apart(data, public_url)
    if broker:
        from sambro.cluster import tasks

        tasks.run(installation, broker)
    else:
        from sambro.worker import run

        run(installation)


@click.command()
@data_option
@_host_option
@_port_option
@_proxy_option
@_public_url_option
@click.option(
    "--processes", default=1, show_default=True, type=click.IntRange(1, 64), help="One per core."
)
@click.option("--checked", is_flag=True, hidden=True, help="`serve` has checked folder and port.")
def web(
    data: Path,
    host: str,
    port: int,
    behind_proxy: bool,
    public_url: str,
    processes: int,
    checked: bool,
) -> None:
    """Run only the web server. Any number may share an installation."""
    from granian import Granian
    from granian.constants import Interfaces
    from granian.log import LogLevels

    if not checked:
        logs.start()
        host, port = _free_address(host, port)
        installation = _open_apart(data, public_url)
        installation.db.engine.dispose()  # Granian forks.
        os.environ.update(
            SAMBRO_DATA=str(installation.data_dir),
            SAMBRO_LISTEN_URL=installation.listen_url,
            SAMBRO_BEHIND_PROXY=str(int(behind_proxy)),
        )
        click.echo(f"The web server is starting at {_url_of(host, port)}")
    Granian(
        "sambro",
        address=host,
        port=port,
        interface=Interfaces.WSGI,
        workers=processes,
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


def _checked_broker(url: str, data: Path) -> str:
    return url and checked_url(url.strip(), on_postgresql=bool(postgresql_url(data)))


def _open_apart(data: Path, public_url: str) -> Installation:
    """Open an installation for a process that may have no `serve` to tell it where links lead."""
    public_url = public_url.strip().rstrip("/")
    refuse_any(authorities.public_url_problems(public_url) if public_url else [])
    installation = open_existing(data)
    installation.listen_url = public_url or installation.listen_url
    with installation.db.read() as session:
        if not installation.public_url(session):
            log.warning("Alerts carry no links. Give --public-url, or set the address in Settings.")
    return installation


def _url_of(host: str, port: int) -> str:
    reachable = _LOOPBACK_FOR.get(host, host)
    return f"http://[{reachable}]:{port}" if ":" in reachable else f"http://{reachable}:{port}"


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
