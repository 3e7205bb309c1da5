"""Real `sambro serve` processes on free loopback ports."""

import json
import os
import re
import subprocess
import sys
import urllib.error
import urllib.request

from tests.support.databases import provide_database
from tests.support.programs import program
from tests.support.waiting import eventually

SAMBRO = (sys.executable, "-m", "sambro")
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def _environment():
    inherited = os.environ.items()
    return {k: v for k, v in inherited if not k.startswith("SAMBRO_") and k != "PYTHONPATH"}


def running_processes():
    """Return each live process's id with its parent's id and its command line."""
    listing = subprocess.check_output([program("ps"), "-Aww", "-o", "pid=,ppid=,stat=,args="])
    rows = (line.split(None, 3) for line in listing.decode(errors="replace").splitlines())
    return {int(row[0]): (int(row[1]), row[-1]) for row in rows if not row[2].startswith("Z")}


class LoggedProcess:
    """A process whose output goes to a file. Use it with `with`, which ends it."""

    def __init__(self, command, log, *, cwd=None, environment=None):
        self._log = log
        with log.open("w") as file:
            self.process = subprocess.Popen(
                command,
                cwd=cwd,
                env=_environment() | (environment or {}),
                stdout=file,
                stderr=subprocess.STDOUT,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_error):
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.process.kill()
            print(self.output)  # Shown when the test fails.

    @property
    def output(self):
        return self._log.read_text()


class Server(LoggedProcess):
    """One `sambro serve`, which starts at once. Use it with `with`, and call `ready()`."""

    def __init__(self, data, *options, port=0, command=SAMBRO, environment=None):
        self.data, self._command, self._token = data, command, None
        self.environment = environment or {}
        if "SAMBRO_DATABASE_URL" not in self.environment:
            provide_database(data)
        serve = [*command, "serve", "--data", data, "--port", str(port), *options]
        super().__init__(serve, data.with_suffix(".log"), cwd=data.parent, environment=environment)

    def ready(self):
        eventually(lambda: "Ctrl+C" in self.output or self.process.poll() is not None, timeout=90)
        assert self.process.poll() is None, self.output
        self.url = re.search(r"running at (\S+)", self.output)[1]
        self.port = int(self.url.rpartition(":")[2])
        link = re.search(r"\S+/set-up/\S+", self.output)
        self.setup_link = link and link[0]
        return self

    def descendants(self):
        """Return the command lines of all that the server started, by process id."""
        processes, found = running_processes(), {}
        parents = {self.process.pid}
        while parents:
            children = {pid: row[1] for pid, row in processes.items() if row[0] in parents}
            found.update(children)
            parents = set(children)
        return found

    def child(self, name):
        """Return the process id of `web` or `worker`, if it runs."""
        for pid, (parent, command) in running_processes().items():
            if parent == self.process.pid and f"sambro {name}" in command:
                return pid
        return None

    def run(self, *arguments):
        """Run another command on the server's folder, and return its standard output."""
        command = [*self._command, *arguments, "--data", self.data]
        environment = _environment() | self.environment
        return subprocess.check_output(command, cwd=self.data.parent, env=environment, text=True)

    def fetch(self, path, method="GET", body=None, headers=None):
        """Return the status and text of an answer, or `(None, "")` if nothing listens."""
        request = urllib.request.Request(self.url + path, body, headers or {}, method=method)
        try:
            with _DIRECT.open(request, timeout=30) as reply:
                return reply.status, reply.read().decode()
        except urllib.error.HTTPError as refusal:
            with refusal:
                return refusal.code, refusal.read().decode()
        except OSError:
            return None, ""

    def api(self, path, body=None, method="POST"):
        """Call the API as an administrator, and return its JSON."""
        self._token = self._token or self.run("token", "create", "--role", "admin").strip()
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": "application/json"}
        content = None if method == "GET" else json.dumps(body or {}).encode()
        status, text = self.fetch(f"/api/v1{path}", method, content, headers)
        assert status in (200, 201, 202), (status, text)
        return json.loads(text)

    def subscribe(self, channel, target, language, point):
        area = {"lat": point[0], "lon": point[1], "within_km": 5}
        wishes = {"channel": channel, "target": target, "language": language, "areas": [area]}
        return self.api("/subscriptions", wishes)

    def publish(self, body, path="/alerts"):
        """Publish an alert or a follow-up, and return its `id`, `identifier` and `url`."""
        draft = self.api(path, body)
        return {**self.api(f"/alerts/{draft['id']}/publish"), "id": draft["id"]}


def demo_infos(headline, point):
    """An info for each of a demo's languages, whose headline ends in its tag."""
    return [
        {
            "language": language,
            "category": ["Met"],
            "event": "Flood",
            "urgency": "Immediate",
            "severity": "Severe",
            "certainty": "Likely",
            "headline": f"{headline} {language}",
            "area": [{"areaDesc": "The valley", "circle": [f"{point[0]},{point[1]} 20"]}],
        }
        for language in ("en", "fr", "hi", "ta")
    ]
