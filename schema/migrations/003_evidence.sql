-- The certified Fermat test, the j-invariant of each curve, and what each result was made from.

-- The program fills this column for the curves that are there, in the same transaction.
ALTER TABLE curves ADD COLUMN j TEXT;

ALTER TABLE curves ADD COLUMN ring_checked INTEGER;
UPDATE curves SET ring_checked = 1 WHERE origin = 'computed';

CREATE TABLE table_uses (
    q INTEGER NOT NULL REFERENCES indices,
    task TEXT NOT NULL,
    path TEXT NOT NULL,
    table_name TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    direct INTEGER NOT NULL,
    PRIMARY KEY (q, task, path)
) STRICT;
