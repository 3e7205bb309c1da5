"""A real Redis or Valkey on a free loopback port."""

import subprocess

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from tests.support.programs import program
from tests.support.waiting import eventually, free_port

PASSWORD = "storm-glass-4"


class RedisServer:
    """Use it with `with`. It keeps nothing on disk, so it comes back empty."""

    def __init__(self, folder):
        self._folder, self.port = folder, free_port()
        self.url = f"redis://:{PASSWORD}@127.0.0.1:{self.port}/0"
        self._client = redis.Redis.from_url(self.url, retry=Retry(NoBackoff(), 0))

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_error):
        self.stop()
        self._client.close()

    def start(self):
        """Start it, and wait until it answers."""
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--requirepass", PASSWORD]
        command = [program("redis-server", "valkey-server"), *options, "--save", ""]
        with (self._folder / "redis.log").open("a") as log:
            self.process = subprocess.Popen(command, cwd=self._folder, stdout=log, stderr=log)
        eventually(self._answers)

    def stop(self):
        """Stop it as a crash would."""
        self.process.kill()
        self.process.wait()

    def consumers(self):
        """Count the clients that wait for a task."""
        return sum(client["cmd"] == "brpop" for client in self._client.client_list())

    def _answers(self):
        assert self.process.poll() is None, (self._folder / "redis.log").read_text()
        try:
            return self._client.ping()
        except redis.ConnectionError:
            return False
