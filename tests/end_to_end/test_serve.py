import os
import re
import signal

import pytest

from tests.support.servers import Server, running_processes
from tests.support.waiting import eventually, free_port
from tests.support.web import PASSWORD


def still_running(processes):
    return processes.keys() & running_processes().keys()


def test_dead_children_are_restarted_and_none_outlives_a_killed_server(tmp_path):
    with Server(tmp_path / "data") as server:
        server.ready()
        for name in ("web", "worker"):
            before = server.child(name)
            os.kill(before, signal.SIGKILL)
            eventually(lambda name=name, before=before: server.child(name) not in (None, before))
        eventually(lambda: server.fetch("/healthz")[0] == 200)
        family = server.descendants()
        assert len(family) == 3  # The worker, Granian, and Granian's own child.

        server.process.kill()

        eventually(lambda: not still_running(family))
        assert server.fetch("/healthz")[0] is None


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_everything_cleanly(tmp_path, stop):
    with Server(tmp_path / "data") as server:
        server.ready()
        family = server.descendants()
        server.process.send_signal(stop)

        assert server.process.wait(30) == 0
        assert not still_running(family)
        assert "Traceback" not in server.output


def test_a_second_server_is_refused_the_same_port_or_folder(tmp_path):
    with Server(tmp_path / "data") as first:
        first.ready()
        no_database = {"SAMBRO_DATABASE_URL": ""}  # On PostgreSQL, giving it one makes the folder.
        with Server(tmp_path / "other", port=first.port, environment=no_database) as same_port:
            assert same_port.process.wait(60) == 1
            assert f"Port {first.port} is in use" in same_port.output
        with Server(first.data) as same_folder:
            assert same_folder.process.wait(60) == 1
            assert "already running" in same_folder.output

        assert not (tmp_path / "other").exists()
        assert first.fetch(first.setup_link.removeprefix(first.url))[0] == 200


def test_a_newcomer_publishes_a_template_and_sees_it_on_the_demo_phones_after_a_change_of_port(
    tmp_path, browser
):
    with Server(tmp_path / "demo", "--demo") as first:
        first.ready()
        other_port = free_port()
    with (
        Server(first.data, "--demo", port=other_port) as server,
        browser.new_context() as context,
    ):
        assert server.ready().fetch(first.setup_link.removeprefix(first.url))[0] == 404
        page = context.new_page()
        page.goto(server.setup_link)
        page.get_by_label("Your name").fill("Newcomer")
        page.get_by_label("Your e-mail address").fill("new@valley.example")
        page.get_by_label("New password").fill(PASSWORD)
        page.get_by_label("The same password again").fill(PASSWORD)
        page.get_by_role("button", name="Finish set-up").click()
        page.wait_for_url("**/desk")
        watching = context.new_page()
        watching.goto(page.url)
        watching.get_by_role("navigation").get_by_role("link", name="Demo phones").click()
        watching.wait_for_url("**/demo/phones")

        page.get_by_role("button", name="Cyclone").first.click()
        page.get_by_role("button", name="Check and send").click()
        page.get_by_label("This is real.").check()
        page.get_by_role("button", name=re.compile("^Send")).click()

        watching.bring_to_front()
        headlines = watching.locator(".phone h3")
        eventually(lambda: headlines.count() == 4)
        starts = [headline.split()[0] for headline in headlines.all_inner_texts()]
        assert starts == ["Severe", "Un", "भीषण", "தீவிரப்"]
