"""Real Mosquitto, InfluxDB and VictoriaMetrics servers on free loopback ports.

Each is a context manager that starts the server and ends it, and each has a pytest fixture.
"""

import base64
import getpass
import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
import urllib.error
import urllib.parse
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import paho.mqtt.client as paho
import pytest

HOST = "127.0.0.1"
_DEADLINE = 60
_BROKER_CONFIG = Path(__file__).parents[2] / "config" / "mosquitto.conf"
_http = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class MissingServerError(RuntimeError):
    """A server's program is not installed."""


def free_port():
    with socket.socket() as listener:
        listener.bind((HOST, 0))
        return listener.getsockname()[1]


def _program(name, package):
    path = shutil.which(name, path=os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"]))
    if path:
        return path
    message = f"{name} is not installed: on Debian, run `apt-get install {package}`"
    if "PYTEST_CURRENT_TEST" in os.environ and not os.environ.get("CI"):
        pytest.skip(message)
    raise MissingServerError(message)


class _Server:
    """A child process that keeps its port and its files across restarts."""

    def __init__(self):
        self.host, self.port = HOST, free_port()
        self._process = None

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="station-server-"))
        try:
            self.start()
            self._prepare()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.folder, ignore_errors=True)

    def start(self):
        """Return once the server answers."""
        log = self.folder / "log"
        with log.open("a") as output:
            self._process = subprocess.Popen(self._command(), stdout=output, stderr=output)
        deadline = time.monotonic() + _DEADLINE
        while not self._ready():
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"the server did not start:\n{log.read_text()[-2000:]}")
            time.sleep(0.01)

    def stop(self):
        """End it cleanly, so that it saves its state."""
        self._end(signal.SIGTERM)

    def kill(self):
        self._end(signal.SIGKILL)

    def restart(self):
        self.stop()
        self.start()

    @contextmanager
    def frozen(self):
        """Within the block the server keeps its sockets open and answers nothing."""
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)

    def _end(self, how):
        if self._process is not None:
            self._process.send_signal(how)
            self._process.wait(_DEADLINE)
            self._process = None

    def _prepare(self):
        pass

    def _ready(self):
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0


class Mosquitto(_Server):
    """A broker with the queue settings of config/mosquitto.conf, or `stock` with its own.

    `login` is (username, password). With `tls`, `certificate` and `key` are its self-signed
    pair, which also serves as a client's. `extra` is appended to the configuration.
    """

    def __init__(self, *, login=None, tls=False, stock=False, extra=""):
        super().__init__()
        self._login, self._tls, self._stock, self._extra = login, tls, stock, extra

    def restart(self, *, sessions=True):
        self.stop()
        if not sessions:
            (self.folder / "mosquitto.db").unlink(missing_ok=True)
        self.start()

    def publish(self, topic, *payloads, retain=False, qos=1):
        """Return once the broker has every payload. Dicts and lists go as JSON."""
        with self._client() as client:
            for payload in payloads:
                text = json.dumps(payload) if isinstance(payload, dict | list) else payload
                sent = client.publish(topic, text, qos, retain)
            sent.wait_for_publish(_DEADLINE)
            assert sent.is_published()

    @contextmanager
    def listen(self, topic):
        """A list that fills with the paho messages (`topic`, `payload`, `retain`) that arrive."""
        messages, subscribed = [], threading.Event()
        with self._client() as client:
            client.on_message = lambda _client, _data, message: messages.append(message)
            client.on_subscribe = lambda *_: subscribed.set()
            client.subscribe(topic, 1)
            assert subscribed.wait(_DEADLINE)
            yield messages

    @contextmanager
    def _client(self):
        client, connected = paho.Client(paho.CallbackAPIVersion.VERSION2), threading.Event()
        client.on_connect = lambda *_: connected.set()
        if self._login:
            client.username_pw_set(*self._login)
        if self._tls:
            client.tls_set(self.certificate, self.certificate, self.key)
        client.connect(HOST, self.port)
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.loop_start()
        try:
            assert connected.wait(_DEADLINE)
            yield client
        finally:
            client.disconnect()
            client.loop_stop()

    def _command(self):
        program = _program("mosquitto", "mosquitto")
        lines = [
            f"user {getpass.getuser()}",
            "persistence true",
            f"persistence_location {self.folder}/",
            "set_tcp_nodelay true",
            f"listener {self.port} {HOST}",
            f"allow_anonymous {'false' if self._login else 'true'}",
        ]
        if not self._stock:
            shipped = _BROKER_CONFIG.read_text().splitlines()
            lines += [line for line in shipped if line.startswith("max_")]
        if self._login:
            passwords = self.folder / "passwords"
            tool = _program("mosquitto_passwd", "mosquitto")
            subprocess.run([tool, "-c", "-b", passwords, *self._login], check=True)
            lines.append(f"password_file {passwords}")
        if self._tls:
            self.certificate, self.key = self_signed(self.folder)
            lines += [f"{key} {self.certificate}" for key in ("cafile", "certfile")]
            lines.append(f"keyfile {self.key}")
        config = self.folder / "mosquitto.conf"
        config.write_text("\n".join([*lines, self._extra, ""]))
        return [program, "-c", config]


def self_signed(folder):
    """Paths of a certificate for the loopback address and of its key."""
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    if not certificate.exists():
        options = (
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
            f"-subj /CN=test -addext subjectAltName=IP:{HOST}"
        )
        command = [_program("openssl", "openssl"), *options.split()]
        subprocess.run(
            [*command, "-keyout", key, "-out", certificate], check=True, capture_output=True
        )
    return str(certificate), str(key)


class _HttpServer(_Server):
    _login = None

    @property
    def url(self):
        return f"http://{HOST}:{self.port}"

    def _request(self, path, body=None, **query):
        request = urllib.request.Request(f"{self.url}{path}?{urllib.parse.urlencode(query)}", body)
        if self._login:
            pair = base64.b64encode(":".join(self._login).encode()).decode()
            request.add_header("Authorization", f"Basic {pair}")
        with _http.open(request, timeout=_DEADLINE) as response:
            return response.read().decode()

    def _ready(self):
        try:
            self._request("/ping")
        except OSError:
            return False
        return True


class InfluxDB(_HttpServer):
    """InfluxDB 1.x with an empty `database`. With `login` it demands (username, password)."""

    def __init__(self, *, database="solar", login=None, max_body_size=25_000_000):
        super().__init__()
        self.database, self._login, self._max_body_size = database, login, max_body_size

    def query(self, influxql):
        """One statement's rows as dicts of columns and grouped tags; times are epoch seconds."""
        try:
            answer = self._request("/query", b"", q=influxql, db=self.database, epoch="s")
        except urllib.error.HTTPError as error:
            raise RuntimeError(error.read().decode()) from None
        (result,) = json.loads(answer)["results"]
        if "error" in result:
            raise RuntimeError(result["error"])
        return [
            series.get("tags", {}) | dict(zip(series["columns"], row, strict=True))
            for series in result.get("series", [])
            for row in series.get("values", [])
        ]

    def write(self, lines):
        """Store line protocol with times in seconds."""
        self._request("/write", lines.encode(), db=self.database, precision="s")

    def _prepare(self):
        if self._login:
            name, password = self._login
            self.query(f"CREATE USER {name} WITH PASSWORD '{password}' WITH ALL PRIVILEGES")
        self.query(f'CREATE DATABASE "{self.database}"')

    def _command(self):
        config = self.folder / "influxdb.conf"
        config.write_text(f"""
            reporting-enabled = false
            reporting-disabled = true
            bind-address = "{HOST}:{free_port()}"
            [meta]
            dir = "{self.folder}/meta"
            [data]
            dir = "{self.folder}/data"
            wal-dir = "{self.folder}/wal"
            query-log-enabled = false
            [monitor]
            store-enabled = false
            [http]
            bind-address = "{HOST}:{self.port}"
            auth-enabled = {"true" if self._login else "false"}
            max-body-size = {self._max_body_size}
            log-enabled = false
        """)
        return [_program("influxd", "influxdb"), "-config", config]


class VictoriaMetrics(_HttpServer):
    """Takes `/api/v2/write`, so it stands in for InfluxDB 2.x and 3."""

    def samples(self, selector):
        """{epoch seconds: value} of the series that match, such as `minute_value{channel="a"}`."""
        self._request("/internal/force_flush")
        answer = self._request("/api/v1/export", **{"match[]": selector, "start": "1"})
        return {
            stamp // 1000: value
            for series in map(json.loads, answer.splitlines())
            for stamp, value in zip(series["timestamps"], series["values"], strict=True)
        }

    def _command(self):
        return [
            _program("victoria-metrics", "victoria-metrics"),
            f"-httpListenAddr={HOST}:{self.port}",
            f"-storageDataPath={self.folder}/data",
            "-retentionPeriod=600",
        ]


@pytest.fixture
def broker():
    with Mosquitto() as server:
        yield server


@pytest.fixture
def influxdb():
    with InfluxDB() as server:
        yield server


@pytest.fixture
def victoria_metrics():
    with VictoriaMetrics() as server:
        yield server
