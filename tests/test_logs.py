import json
import logging
import os
import subprocess
import sys

import pytest

from sambro import logs

PLANTED = [
    "maria@valley.example",
    "+639171234567",
    "203.0.113.77",
    "2001:db8::77",
    "https://hooks.example/send?key=sesame",
    "tgram://bot/chat",
    "Bearer sesame",
    "password=sesame",
    "sambro_Zm9vYmFyYmF6cXV4Zm9vYmFyYmF6cXV4",
]

CARELESS = """
import asyncio, logging, threading, warnings
import flask, psycopg, sqlalchemy
from sambro import logs
from sys import argv

logs.start()
name = argv[1]

def fail():
    try:
        raise psycopg.errors.UniqueViolation(f"duplicate key\\nDETAIL: Key (name)=({name}) exists")
    except psycopg.Error as error:
        raise sqlalchemy.exc.IntegrityError("INSERT", [name], error) from error

async def abandon():
    async def task():
        raise ExceptionGroup(name, [KeyError(name), FileNotFoundError(2, "gone", name)])
    asyncio.create_task(task())
    await asyncio.sleep(0)

app = flask.Flask("sambro")
app.get("/ack/<token>")(lambda token: fail())
app.test_client().get(f"/ack/{name}?who={name}")
asyncio.run(abandon())
logging.getLogger("aiohttp.client").warning("Cannot load the cookie %s", name)
logging.getLogger("apprise").warning(f"Could not notify {name}")
logging.getLogger("sambro.x").info("A faulty call %d", name)
thread = threading.Thread(target=int, args=[name])
thread.start()
thread.join()
fail()
"""


def worded(message, *arguments):
    record = logging.LogRecord("sambro.x", logging.ERROR, "", 0, message, arguments, None)
    return json.loads(logs.Formatter(as_json=True).format(record))["message"]


@pytest.mark.parametrize("value", PLANTED)
def test_a_careless_call_shows_no_secret_or_address(value):
    message = worded("Could not reach %s today", value)

    assert message.startswith("Could not reach ") and message.endswith("] today")
    assert value[-5:] not in message


def test_what_an_operator_needs_stays_readable():
    useful = "2.49.0.1.524.2-20150525T12:23:00+8:00-005-scdmc failed on delivery 1234567 with 409"

    assert worded(useful) == useful


@pytest.mark.parametrize("style", ["", "text"])
def test_faults_and_libraries_quote_no_value_wherever_they_happen(tmp_path, style):
    (script := tmp_path / "careless.py").write_text(CARELESS)
    environment = os.environ | {"SAMBRO_LOG_FORMAT": style}

    said = subprocess.run(
        [sys.executable, script, "Maria"], env=environment, capture_output=True, text=True
    ).stderr

    assert "Maria" not in said
    for useful in ("/ack/[path] [GET]", "UniqueViolation: SQLSTATE 23505", "in fail", "ENOENT"):
        assert useful in said
    assert said.count("A fault was not caught") == 2
    if not style:
        lines = [json.loads(line) for line in said.splitlines()]
        assert [line["level"] for line in lines] == ["error", "error", "warning", "error", "error"]
