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
