import ssl
import sys

import pytest
from click.testing import CliRunner

from sambro import logs
from sambro.cli import main
from sambro.cluster.broker import checked_url
from sambro.cluster.tasks import celery_app
from sambro.installation import Installation

DATABASE = "postgresql://sambro@127.0.0.1:1/never-reached"
BROKER = "redis://:hush@127.0.0.1:1/0"


@pytest.fixture
def refusal(tmp_path, monkeypatch):
    monkeypatch.setattr(logs, "start", lambda: None)

    def run(*arguments, database=DATABASE):
        command = [*arguments, "--data", str(tmp_path / "new")]
        result = CliRunner().invoke(main, command, env={"SAMBRO_DATABASE_URL": database})
        assert result.exit_code == 1
        assert "hush" not in result.output
        assert not (tmp_path / "new").exists()
        return result.output

    return run


@pytest.mark.parametrize("command", ["serve", "worker"])
def test_a_broker_needs_postgresql(refusal, command):
    assert "needs PostgreSQL" in refusal(command, "--broker", BROKER, database="")


def test_a_missing_extra_is_named(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "celery", None)
    assert "sambro[cluster]" in refusal("worker", "--broker", BROKER)


@pytest.mark.parametrize(
    "url",
    [
        "hush",
        "amqp://:hush@127.0.0.1/",
        "redis://:hush@/0",
        "redis://:hush/hush@127.0.0.1/0",
        "redis://me:1/hush@127.0.0.1/0",
        "redis://me:1#hush@127.0.0.1/0",
        "redis://me:1?hush@127.0.0.1/0",
        "redis://:hush;hush@127.0.0.1/0",
        "redis://127.0.0.1/0?password=hush",
        "redis://:hush@[::1/0",
    ],
)
def test_a_malformed_url_is_refused_and_not_repeated(refusal, url):
    assert "must look like" in refusal("worker", "--broker", url)


@pytest.mark.parametrize("command", ["web", "worker"])
def test_a_public_address_is_held_to_the_rule_of_the_settings_page(refusal, command):
    options = ["--port", "0"] if command == "web" else []
    assert "without ?" in refusal(command, *options, "--public-url", "https://a.example/?x")


def test_a_brokers_certificate_is_checked(installation):
    app = celery_app(installation, checked_url("rediss://127.0.0.1:1/0", on_postgresql=True))
    assert app.connection_for_read().ssl["ssl_cert_reqs"] == ssl.CERT_REQUIRED


def test_installations_that_share_a_broker_have_separate_queues(installation, tmp_path):
    other = Installation.open(tmp_path / "other")
    other.db.engine.dispose()
    queues = {celery_app(one, BROKER).conf.task_default_queue for one in (installation, other)}
    assert len(queues) == 2
