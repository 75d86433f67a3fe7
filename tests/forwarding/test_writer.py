import ssl
import time
from contextlib import asynccontextmanager
from email.utils import formatdate
from pathlib import Path
from types import SimpleNamespace

import pytest
from aiohttp import web
from pydantic import ValidationError

from station_daemon.config.influxdb import InfluxSettings
from station_daemon.forwarding.endpoint import InfluxError, open_endpoint
from station_daemon.forwarding.writer import Writer, probe
from tests.support.influx_stub import InfluxStub, refusal
from tests.support.servers import InfluxDB, self_signed

NOW = int(time.time())
LINES = [f"m v={number}.5 {NOW - number}" for number in range(200)]


@asynccontextmanager
async def writer(**keys):
    async with open_endpoint(InfluxSettings(**keys), Path()) as endpoint:
        yield Writer(endpoint, "site")


async def write(lines, **keys):
    """The lines that were refused."""
    async with writer(**keys) as open_writer:
        return [line for refused in await open_writer.write(lines) for line in refused.lines]


async def tried(**keys):
    return await probe(SimpleNamespace(influxdb=InfluxSettings(**keys), folder=Path()))


@pytest.fixture(scope="module")
def guarded():
    with InfluxDB(login=("site", "s3cret"), max_body_size=2000) as server:
        server.keys = {"url": server.url, "database": "solar"}
        server.keys |= {"username": "site", "password": "s3cret"}
        yield server


@pytest.fixture
def server(guarded):
    guarded.query("DROP MEASUREMENT m")
    return guarded


def count(server):
    return server.query("SELECT count(v) FROM m")[0]["count"]


@pytest.mark.parametrize("gzip", [False, True])
async def test_a_body_that_is_too_large_is_split(server, gzip):
    assert await write(LINES, **server.keys, gzip=gzip) == []
    assert count(server) == len(LINES)


async def test_only_the_lines_at_fault_are_set_aside(server):
    server.write(LINES[0])
    bad = [f"m v=1i {NOW}", "m unparsable", f'm text="{"x" * 3000}" {NOW}']
    assert await write([bad[0], *LINES[:77], bad[1], *LINES[77:], bad[2]], **server.keys) == bad
    assert count(server) == len(LINES)


async def test_points_beyond_retention_are_set_aside(server):
    server.query("CREATE RETENTION POLICY short ON solar DURATION 1d REPLICATION 1")
    old = [f"m v=1 {NOW - 10 * 86_400 - number}" for number in range(50)]
    assert await write(old + LINES[:9], **server.keys, retention_policy="short") == old
    assert server.query("SELECT count(v) FROM short.m")[0]["count"] == 9


@pytest.mark.parametrize(
    ("wrong", "advice"),
    [
        ({"password": "s3cret-too"}, "refuses the login .* check username and password"),
        ({"database": "lunar"}, "has no database 'lunar'"),
        ({"database": None, "username": None, "password": None, "bucket": "b"}, "1.x takes"),
    ],
)
async def test_a_wrong_setting_keeps_the_data_and_names_the_fix(server, wrong, advice):
    for attempt in (tried, lambda **keys: write(LINES[:1], **keys)):
        with pytest.raises(InfluxError, match=advice) as raised:
            await attempt(**server.keys | wrong)
        assert raised.value.lasting
        assert "s3cret" not in str(raised.value)


async def test_a_probe_writes_nothing(influxdb):
    assert "takes writes" in await tried(url=influxdb.url, database="solar")
    assert influxdb.query("SHOW MEASUREMENTS") == []
    influxdb.kill()
    with pytest.raises(InfluxError, match=r"cannot be reached \(connection refused\)"):
        await tried(url=influxdb.url, database="solar")


@pytest.mark.parametrize("gzip", [False, True])
async def test_a_real_server_takes_the_version_2_request(victoria_metrics, gzip):
    assert await write(LINES, url=victoria_metrics.url, bucket="solar", gzip=gzip) == []
    assert victoria_metrics.samples("m_v") == {NOW - n: n + 0.5 for n in range(len(LINES))}


@pytest.mark.parametrize("version", [2, 3])
async def test_later_versions_keep_all_but_the_lines_at_fault(version):
    bad = ["m conflict=1", "m unparsable", "m conflict=2"]
    async with InfluxStub(version) as stub:
        stub.most_lines = 60
        assert "takes writes" in await tried(**stub.keys)
        assert await write([*LINES[:3], *bad[:2], *LINES[3:], bad[2]], **stub.keys) == bad
    assert {line for line in stub.stored if line.startswith("m ")} == set(LINES)
    assert dict(stub.requests[0].query) == {"org": "site", "bucket": "solar", "precision": "s"}


async def test_a_batch_that_is_refused_whole_is_not_taken_apart():
    bad = [f"m conflict={number}" for number in range(1000)]
    async with InfluxStub() as stub:
        assert await write(bad, **stub.keys) == bad
    assert len(stub.requests) == 2


@pytest.fixture(params=["bucket", "database"])
async def stub(request):
    async with InfluxStub() as server:
        server.keys[request.param] = server.keys.pop("bucket")
        yield server


@pytest.mark.parametrize(
    ("status", "lasting"),
    [(200, True), (302, True), (400, True), (403, True), (413, True), (429, False), (503, False)],
)
async def test_a_server_that_refuses_everything_costs_no_line(stub, status, lasting):
    moved = {"Location": stub.url + "/write"}
    stub.answers = [web.Response(status=status, text="<p>No", headers=moved) for _ in range(2)]
    with pytest.raises(InfluxError, match=str(status)) as raised:
        await write(LINES, **stub.keys)
    assert raised.value.lasting == lasting


async def test_a_token_that_the_server_echoes_is_hidden(stub):
    with pytest.raises(InfluxError, match=r"Token \*\*\*\): check token"):
        await write(LINES, **stub.keys | {"token": "wrong-s3cret"})


@pytest.mark.parametrize(("header", "seconds"), [("7", 7), ("soon", 0), (None, 3600)])
async def test_retry_after_is_read(stub, header, seconds):
    header = header or formatdate(time.time() + 3600, usegmt=True)
    stub.answers = [refusal(429, **{"Retry-After": header})]
    with pytest.raises(InfluxError) as raised:
        await write(LINES, **stub.keys)
    assert raised.value.retry_after == pytest.approx(seconds, rel=0.05)


async def test_batches_shrink_until_a_slow_server_takes_them(stub):
    stub.stalls = lambda lines: len(lines) > 150
    async with writer(**stub.keys, timeout=1) as open_writer:
        with pytest.raises(InfluxError, match="does not answer within 1 s"):
            await open_writer.write(LINES)
        await open_writer.write(LINES)
    assert stub.stored == LINES


async def test_https_trusts_only_the_given_authority(tmp_path):
    certificate, key = self_signed(tmp_path)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    async with InfluxStub(tls=tls) as stub:
        with pytest.raises(InfluxError, match="not trusted: check ca_file"):
            await write(LINES, **stub.keys)
        with pytest.raises(InfluxError, match="No such file"):
            await write(LINES, **stub.keys, ca_file="absent.pem")
        await write(LINES, **stub.keys, ca_file=certificate)
    assert stub.stored == LINES


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({}, "either `database`"),
        ({"database": "a", "bucket": "b"}, "either `database`"),
        ({"database": "a", "url": "localhost:8086"}, "address such as"),
        ({"database": "a", "url": "http://host:port"}, "address such as"),
        ({"database": "a", "url": "http://user:s3cret@host"}, "keys of their own"),
        ({"bucket": "b", "username": "a"}, "takes a `token`"),
        ({"bucket": "b", "token": "s3cret\n"}, "line break"),
    ],
)
def test_bad_settings_name_the_fix(keys, advice):
    with pytest.raises(ValidationError, match=advice) as raised:
        InfluxSettings(**keys)
    assert "s3cret" not in str(raised.value)
