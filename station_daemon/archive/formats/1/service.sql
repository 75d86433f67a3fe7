-- Samples that this machine stamped while its clock was wrong. They wait for their right time.
CREATE TABLE held (
    id INTEGER PRIMARY KEY,
    source TEXT NOT NULL,
    boot TEXT NOT NULL,  -- the kernel's id of the boot in which they were taken
    booted REAL NOT NULL,  -- the time of that boot, in seconds, by the clock that stamped them
    closed INTEGER NOT NULL,  -- the frontier at that time
    readings TEXT NOT NULL  -- JSON
);

CREATE INDEX service_findings ON findings (kind, subject, minute) WHERE origin = 'service';
