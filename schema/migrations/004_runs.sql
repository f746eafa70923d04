-- What each run did.

CREATE TABLE run_costs (
    run INTEGER NOT NULL REFERENCES runs,
    q INTEGER NOT NULL REFERENCES indices,
    task TEXT NOT NULL,
    cpu_seconds REAL NOT NULL,
    counts TEXT NOT NULL,
    PRIMARY KEY (run, q, task)
) STRICT;

CREATE TABLE run_blocks (
    run INTEGER NOT NULL REFERENCES runs,
    q INTEGER NOT NULL REFERENCES indices,
    search_version INTEGER NOT NULL,
    first_block INTEGER NOT NULL,
    last_block INTEGER NOT NULL,
    PRIMARY KEY (run, q, search_version, first_block)
) STRICT;

CREATE TABLE run_changes (
    run INTEGER NOT NULL REFERENCES runs,
    q INTEGER NOT NULL REFERENCES indices,
    old_status TEXT NOT NULL,
    new_status TEXT NOT NULL,
    PRIMARY KEY (run, q)
) STRICT;

CREATE TABLE run_messages (
    run INTEGER NOT NULL REFERENCES runs,
    issued TEXT NOT NULL,
    kind TEXT NOT NULL,
    message TEXT NOT NULL
) STRICT;

CREATE TABLE estimates (
    q INTEGER PRIMARY KEY REFERENCES indices,
    curve_seconds REAL NOT NULL
) STRICT;

DROP VIEW open_indices;
CREATE VIEW open_indices AS SELECT
    i.q AS q,
    i.digits AS digits,
    i.status AS status,
    (SELECT total(cpu_seconds) FROM costs WHERE q = i.q AND task = 'search') / 3600 AS searched_core_hours,
    coalesce(e.curve_seconds, i.estimated_curve_seconds) / 3600 AS estimated_core_hours
FROM indices i LEFT JOIN estimates e ON e.q = i.q WHERE i.status IN ('pending', 'searching', 'found')
ORDER BY i.q;
