-- Derived from the findings, and derived again when those change.
CREATE TABLE alerts (
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    channel TEXT,
    severity TEXT NOT NULL,
    opened INTEGER NOT NULL,
    closed INTEGER,
    message TEXT NOT NULL,
    PRIMARY KEY (opened, kind, subject)
);

CREATE INDEX alerts_by_subject ON alerts (kind, subject, opened);

-- What people have been told. It stands whatever is derived later.
CREATE TABLE told (
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    channel TEXT,
    severity TEXT NOT NULL,
    opened INTEGER NOT NULL,
    closed INTEGER,  -- when they were told that it is over
    message TEXT NOT NULL,
    last_told INTEGER NOT NULL,
    PRIMARY KEY (opened, kind, subject)
);

-- Notifications that have yet to get through: one row for each URL.
CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    recipient TEXT NOT NULL,  -- a short hash; the URL itself is a secret
    queued INTEGER NOT NULL,
    severity TEXT NOT NULL,
    style TEXT NOT NULL,
    title TEXT NOT NULL,
    body TEXT NOT NULL
);
