from station_daemon.service.daemon import running
from station_daemon.times import DAY
from tests.support.clock import SetClock
from tests.support.page import ANY_PORT
from tests.support.polling import until
from tests.support.receivers import HttpReceiver
from tests.support.stations import at, channel, clear_rows, make_station, replay

# 07:00 solar time.
MORNING = at("2025-06-21T06:01")


async def test_each_day_is_sent_once_in_the_morning(tmp_path):
    with HttpReceiver() as receiver:

        def digests():
            return [sent for sent in receiver.received if "Digest" in sent["title"]]

        tables = f'{channel("ghi")}{ANY_PORT}[alerts]\ndigest = true\nnotify = ["{receiver.url}"]'
        station = make_station(tmp_path, tables)
        readings = clear_rows(station, range(at("2025-06-19T23:01"), MORNING))
        replay(station, readings)
        clock = SetClock((MORNING - 15) * 60)
        async with running(station, clock):
            clock.jump(15 * 60)
            (first,) = await until(digests)
        async with running(station, clock) as runtime:
            derived = runtime.derived.listen()
            clock.jump(15 * 60)
            while await runtime.store.read(lambda archive: archive.frontier) < MORNING + 15:
                await derived.wait(1)
            clock.jump(DAY * 60)
            await until(lambda: len(digests()) > 1)

    energy = readings.values["ghi"][:DAY].sum() / 60_000
    assert first["title"].endswith("Digest of 2025-06-20: no open alerts")
    assert first["message"].startswith(f"ghi: {energy:.4g} kWh/m², 100% complete")
    (second,) = digests()[1:]
    assert second["title"].endswith("Digest of 2025-06-21: 1 open alert")
    assert "Open since 2025-06-21" in second["message"]
