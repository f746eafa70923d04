-- The tables of results.db. A released migration keeps its effect: add a new file instead.
-- schema/tables.json and schema/views.json describe the columns.

CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    command TEXT NOT NULL,
    version TEXT NOT NULL,
    threads INTEGER NOT NULL,
    budget_seconds REAL,
    started TEXT NOT NULL,
    ended TEXT,
    cpu_seconds REAL,
    outcome TEXT NOT NULL,
    message TEXT
) STRICT;

CREATE TABLE indices (
    q INTEGER PRIMARY KEY,
    digits INTEGER NOT NULL,
    literature TEXT NOT NULL,
    status TEXT NOT NULL,
    v2_of_f_minus_1 INTEGER,
    least_nonresidue INTEGER,
    estimated_curve_seconds REAL NOT NULL,
    estimated_proof_seconds REAL NOT NULL
) STRICT;

CREATE TABLE screenings (
    q INTEGER PRIMARY KEY REFERENCES indices,
    bound INTEGER NOT NULL,
    residues INTEGER NOT NULL,
    nonresidues INTEGER NOT NULL,
    deviation REAL NOT NULL,
    density_passed INTEGER NOT NULL,
    factor_bound INTEGER NOT NULL,
    probable_prime INTEGER
) STRICT;

CREATE TABLE composites (
    q INTEGER PRIMARY KEY REFERENCES indices,
    kind TEXT NOT NULL,
    witness TEXT NOT NULL
) STRICT;

CREATE TABLE representations (
    q INTEGER NOT NULL REFERENCES indices,
    d INTEGER NOT NULL,
    x TEXT,
    y TEXT,
    PRIMARY KEY (q, d)
) STRICT;

CREATE TABLE search_blocks (
    q INTEGER NOT NULL REFERENCES indices,
    search_version INTEGER NOT NULL,
    first_block INTEGER NOT NULL,
    last_block INTEGER NOT NULL,
    origin TEXT NOT NULL,
    PRIMARY KEY (q, search_version, first_block)
) STRICT;

CREATE TABLE hits (
    q INTEGER NOT NULL REFERENCES indices,
    search_version INTEGER NOT NULL,
    block INTEGER NOT NULL,
    discriminant INTEGER NOT NULL,
    p TEXT NOT NULL,
    chosen INTEGER NOT NULL,
    PRIMARY KEY (q, search_version, block)
) STRICT;

CREATE TABLE curves (
    q INTEGER PRIMARY KEY REFERENCES indices,
    p TEXT NOT NULL,
    a TEXT NOT NULL,
    b TEXT NOT NULL,
    x TEXT NOT NULL,
    y TEXT NOT NULL,
    trace TEXT NOT NULL,
    discriminant INTEGER NOT NULL,
    class_number INTEGER NOT NULL,
    origin TEXT NOT NULL,
    run INTEGER REFERENCES runs
) STRICT;

CREATE TABLE twins (
    q INTEGER PRIMARY KEY REFERENCES curves,
    a TEXT NOT NULL,
    b TEXT NOT NULL,
    x TEXT NOT NULL,
    y TEXT NOT NULL,
    origin TEXT NOT NULL,
    run INTEGER REFERENCES runs
) STRICT;

CREATE TABLE certificates (
    q INTEGER NOT NULL REFERENCES indices,
    kind TEXT NOT NULL,
    unconditional INTEGER NOT NULL,
    steps INTEGER NOT NULL,
    certificate TEXT NOT NULL,
    origin TEXT NOT NULL,
    run INTEGER REFERENCES runs,
    PRIMARY KEY (q, kind)
) STRICT;

CREATE TABLE checks (
    q INTEGER NOT NULL REFERENCES curves,
    kind TEXT NOT NULL,
    ell INTEGER NOT NULL,
    outcome TEXT NOT NULL,
    detail TEXT NOT NULL,
    source TEXT NOT NULL,
    run INTEGER REFERENCES runs,
    PRIMARY KEY (q, kind, ell)
) STRICT;

CREATE TABLE costs (
    q INTEGER NOT NULL REFERENCES indices,
    task TEXT NOT NULL,
    origin TEXT NOT NULL,
    cpu_seconds REAL NOT NULL,
    counts TEXT NOT NULL,
    PRIMARY KEY (q, task, origin)
) STRICT;

CREATE TABLE artifacts (
    path TEXT PRIMARY KEY,
    table_name TEXT NOT NULL,
    format_version INTEGER NOT NULL,
    parameters TEXT NOT NULL,
    inputs TEXT NOT NULL,
    rows INTEGER NOT NULL,
    bytes INTEGER NOT NULL,
    sha256 TEXT NOT NULL,
    origin TEXT NOT NULL,
    run INTEGER REFERENCES runs
) STRICT;

CREATE TABLE checkpoints (
    q INTEGER NOT NULL REFERENCES indices,
    task TEXT NOT NULL,
    key TEXT NOT NULL,
    value BLOB NOT NULL,
    PRIMARY KEY (q, task, key)
) STRICT;
