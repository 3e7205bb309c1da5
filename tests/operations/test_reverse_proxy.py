"""Runs `deploy/nginx.conf` in a real nginx, with only its ports and paths changed."""

import http.client
import socket
import ssl
from contextlib import closing, suppress
from datetime import timedelta
from pathlib import Path

import flask
import pytest

from sambro.areas.files import MAX_FILE_BYTES
from sambro.clock import system_clock
from sambro.operations.doctor import network
from tests.support import keys
from tests.support.programs import program
from tests.support.servers import LoggedProcess
from tests.support.waiting import eventually, free_port

EXAMPLE = Path(__file__).parents[2] / "deploy" / "nginx.conf"
BUFFERS = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@pytest.fixture(autouse=True)
def _behind_proxy(monkeypatch):
    monkeypatch.setenv("SAMBRO_BEHIND_PROXY", "1")


@pytest.fixture
def ports(site, tmp_path):
    plain, secure = free_port(), free_port()
    (tmp_path / "fullchain.pem").write_bytes(keys.pem(keys.certificate("localhost")))
    (tmp_path / "privkey.pem").write_bytes(keys.key_file(keys.key("localhost")))
    config = EXAMPLE.read_text()
    for theirs, ours in {
        "127.0.0.1:8000": site.removeprefix("http://"),
        "listen 80": f"listen 127.0.0.1:{plain}",
        "listen 443": f"listen 127.0.0.1:{secure}",
        "/etc/letsencrypt/live/alerts.example.org": tmp_path,
        "/var/log/nginx": tmp_path,
    }.items():
        assert theirs in config
        config = config.replace(theirs, str(ours))
    buffers = "".join(f"{kind}_temp_path {tmp_path};" for kind in BUFFERS)
    frame = f"daemon off; master_process off; pid {tmp_path}/pid; events {{}}"
    (tmp_path / "nginx.conf").write_text(f"{frame} http {{ {buffers}\n{config} }}")
    command = [program("nginx", "/usr/sbin/nginx"), "-e", "stderr", "-c", tmp_path / "nginx.conf"]
    with LoggedProcess(command, tmp_path / "nginx.out"):
        eventually(lambda: listens(secure))
        yield plain, secure


def listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


def ask(connection, path, method="GET", **headers):
    with closing(connection):
        connection.request(method, path, headers=headers)
        return connection.getresponse()


def test_sambro_sees_the_true_visitor_and_the_log_sees_no_token(app, authority, ports, tmp_path):
    trust, seen = ssl.create_default_context(cafile=tmp_path / "fullchain.pem"), []
    app.before_request(lambda: seen.append((flask.request.remote_addr, flask.request.url_root)))
    claims = {"X-Forwarded-For": "203.0.113.9", "X-Forwarded-Host": "other.example"}

    def secure():
        return http.client.HTTPSConnection("localhost", ports[1], context=trust, timeout=30)

    page = ask(secure(), "/sign-in?token=sesame", **claims)
    moved = ask(http.client.HTTPConnection("127.0.0.1", ports[0]), "/feeds/rss.xml")
    with closing(secure()) as upload:
        offer = {"Content-Length": str(MAX_FILE_BYTES), "Expect": "100-continue"}
        upload.request("POST", "/api/v1/areas/imports", headers=offer)
        assert b"100 Continue" in upload.sock.recv(100)

    assert page.status == 200
    assert seen == [("127.0.0.1", f"https://localhost:{ports[1]}/")]
    assert moved.headers["Location"] == "https://alerts.example.org/feeds/rss.xml"
    log = eventually((tmp_path / "sambro.log").read_text)
    assert "GET 200" in log and "sesame" not in log and "127.0.0.1" not in log


def test_the_doctor_judges_the_certificate(ports, tmp_path, monkeypatch):
    def found(now):
        findings = network.public_address(f"https://localhost:{ports[1]}", now, connect=True)
        return [f"{one.level} {one.topic}" for one in findings]

    assert found(system_clock()) == ["fault TLS"]
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "fullchain.pem"))
    assert found(system_clock()) == ["ok TLS", "ok Public address"]
    last_week = keys.certificate("localhost").not_valid_after_utc - timedelta(days=7)
    assert found(last_week) == ["warning TLS", "ok Public address"]
