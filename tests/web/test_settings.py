import pytest

from station_daemon.errors import UsageError
from tests.support.stations import THREE_COMPONENTS, make_station


def web(folder, keys):
    return make_station(folder, f"{THREE_COMPONENTS}[web]\n{keys}\n").web


@pytest.mark.parametrize(
    ("keys", "address"),
    [
        ("", ("127.0.0.1", 8750)),
        ('listen = "localhost:0"', ("localhost", 0)),
        ('listen = "[::1]:80"', ("::1", 80)),
        ('listen = "0.0.0.0:8750"\ntoken = "abc"', ("0.0.0.0", 8750)),
        ('listen = "[::]:8750"\npublic = true', ("::", 8750)),
        ('listen = "0.0.0.0:8750"\nenabled = false', ("0.0.0.0", 8750)),
    ],
)
def test_addresses(tmp_path, keys, address):
    assert web(tmp_path, keys).address == address


@pytest.mark.parametrize(
    ("keys", "fix"),
    [
        ('listen = "0.0.0.0:8750"', "add token"),
        ('listen = "[::]:8750"', "add token"),
        ('listen = "station.example:8750"', "public = true"),
        ('listen = "8750"', "an address and a port"),
        ('listen = ":8750"', "an address and a port"),
        ('listen = "127.0.0.1:70000"', "up to 65535"),
        ('listen = "http://127.0.0.1:8750"', "an address and a port"),
        ('listen = "0.0.0.0:8750"\ntoken = ""', "openssl rand"),
        ('token = "hunter two"', "no spaces"),
        ('token = "hunter2"\npublic = true', "not both"),
    ],
)
def test_faults_name_the_fix_and_no_secret(tmp_path, keys, fix):
    with pytest.raises(UsageError, match=fix) as fault:
        web(tmp_path, keys)
    assert "hunter" not in str(fault.value)
