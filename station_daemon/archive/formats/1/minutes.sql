-- A minute is an integer: minutes since 1970 UTC of its end. An hour is that divided by 60.

CREATE TABLE series (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    fields TEXT NOT NULL  -- JSON: the name and numpy type of each field of a row
);

-- The 60 rows of one series in one hour, byte by byte across the rows, then zlib.
CREATE TABLE chunks (
    series INTEGER NOT NULL REFERENCES series,
    hour INTEGER NOT NULL,
    data BLOB NOT NULL,
    UNIQUE (series, hour)
);

-- The single samples of recent minutes, so that a late one gives exact statistics.
CREATE TABLE samples (
    minute INTEGER NOT NULL,
    channel TEXT NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (minute, channel)
) WITHOUT ROWID;

-- Readings that have no place in a series.
CREATE TABLE set_aside (
    channel TEXT NOT NULL,
    time_ms INTEGER NOT NULL,
    value REAL NOT NULL,
    reason TEXT NOT NULL,
    PRIMARY KEY (channel, time_ms, value, reason)
) WITHOUT ROWID;

-- Sets of minutes that wait for work: one bit a minute.
CREATE TABLE queues (
    queue TEXT NOT NULL,
    hour INTEGER NOT NULL,
    bits INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    PRIMARY KEY (queue, hour)
) WITHOUT ROWID;

CREATE TABLE state (
    key TEXT PRIMARY KEY,
    value TEXT NOT NULL  -- JSON
) WITHOUT ROWID;
