CREATE TABLE daily (
    minute INTEGER NOT NULL,  -- when the day was due
    name TEXT NOT NULL,
    subject TEXT NOT NULL,
    day TEXT NOT NULL,
    figures TEXT NOT NULL,  -- JSON
    reason TEXT,
    PRIMARY KEY (day, name, subject)
) WITHOUT ROWID;

CREATE INDEX daily_by_minute ON daily (minute);

CREATE TABLE findings (
    minute INTEGER NOT NULL,
    origin TEXT NOT NULL,
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    faulty INTEGER NOT NULL,
    channel TEXT,
    message TEXT NOT NULL,
    PRIMARY KEY (minute, origin, kind, subject)
) WITHOUT ROWID;

CREATE TABLE notes (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    channels TEXT NOT NULL,  -- JSON list; empty means all
    text TEXT NOT NULL
);
