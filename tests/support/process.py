"""`station-daemon run` as a real process, with a socket that stands in for systemd's."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_DEADLINE = 90


def wait_for(condition, seconds=_DEADLINE):
    """The first true result of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"not so within {seconds} s"
        time.sleep(0.02)
    return result


class DaemonProcess:
    """Started on entering, and killed on leaving if it still runs. `wrapper` must `exec` it."""

    def __init__(self, folder, env=None, wrapper=(), command=None):
        self._log = Path(folder) / "daemon.log"
        self._env = env or {}
        run = (sys.executable, "-m", "station_daemon", "run", "-c", Path(folder) / "station.toml")
        self._command = [str(word) for word in (*wrapper, *(command or run))]
        self._heard = []

    def __enter__(self):
        self._sockets = tempfile.TemporaryDirectory()
        address = f"{self._sockets.name}/notify"
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(address)
        self._socket.setblocking(False)
        with self._log.open("a") as log:
            environment = os.environ | {"NOTIFY_SOCKET": address} | self._env
            self.process = subprocess.Popen(self._command, env=environment, stdout=log, stderr=log)
        return self

    def __exit__(self, *_):
        self.kill()
        self._socket.close()
        self._sockets.cleanup()

    @property
    def log(self):
        return self._log.read_text()

    @property
    def notified(self):
        """Every line that it has sent to systemd."""
        try:
            while True:
                self._heard += self._socket.recv(4096).decode().splitlines()
        except BlockingIOError:
            return self._heard

    def ready(self):
        wait_for(lambda: "READY=1" in self.notified or self.process.poll() is not None)
        assert self.process.poll() is None, self.log
        return self

    def stop(self):
        """Send SIGTERM, and return the exit status."""
        self.notified  # noqa: B018 (the socket holds few datagrams, and the last is yet to come)
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(_DEADLINE)

    def kill(self):
        self.process.kill()
        self.process.wait(_DEADLINE)
