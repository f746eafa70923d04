-- Where each result was verified, and what it takes to verify the shipped ones here.

-- Earlier releases verified every result before they stored it.
ALTER TABLE curves ADD COLUMN verified TEXT NOT NULL DEFAULT 'here';
ALTER TABLE twins ADD COLUMN verified TEXT NOT NULL DEFAULT 'here';
ALTER TABLE certificates ADD COLUMN verified TEXT NOT NULL DEFAULT 'here';
-- Without this, reading the column would mean reading past megabytes of certificate.
CREATE INDEX certificates_verified ON certificates (q, kind, verified);

ALTER TABLE runs ADD COLUMN origin TEXT NOT NULL DEFAULT 'computed';

CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;

CREATE TABLE verifier_checkpoints (key TEXT PRIMARY KEY, value BLOB NOT NULL) STRICT;

CREATE TABLE withdrawn (
    q INTEGER NOT NULL REFERENCES indices,
    result TEXT NOT NULL,
    content TEXT NOT NULL,
    reason TEXT NOT NULL,
    run INTEGER REFERENCES runs
) STRICT;

CREATE VIEW results AS
SELECT q AS q, 'curve' AS result, verified AS verified FROM curves
UNION ALL SELECT q, 'twin', verified FROM twins
UNION ALL SELECT q, iif(kind = 'order', 'proof', kind), verified FROM certificates WHERE kind IN ('order', 'probable');

DROP VIEW overview;
CREATE VIEW overview AS SELECT
    i.q AS q,
    i.digits AS digits,
    i.literature AS literature,
    i.status AS status,
    coalesce(c.discriminant, h.discriminant) AS discriminant,
    c.class_number AS class_number,
    c.origin AS origin,
    (SELECT total(cpu_seconds) FROM costs WHERE q = i.q) AS cpu_seconds,
    CASE
        WHEN i.status = 'composite' THEN 'composite'
        WHEN EXISTS (SELECT 1 FROM certificates WHERE q = i.q AND kind = 'order') THEN 'proven'
        WHEN EXISTS (SELECT 1 FROM certificates WHERE q = i.q AND kind = 'probable') THEN 'probable'
        WHEN EXISTS (SELECT 1 FROM screenings WHERE q = i.q AND probable_prime) THEN 'screened'
        ELSE 'none'
    END AS evidence,
    -- The word 'release' sorts after 'here'.
    (SELECT max(verified) FROM results WHERE q = i.q) AS verified
FROM indices i LEFT JOIN curves c ON c.q = i.q LEFT JOIN hits h ON h.q = i.q AND h.chosen
ORDER BY i.q;
