-- The tables of results.db. A released migration never changes: add a new file instead.
-- Big integers are decimal text and times are UTC. Each column's comment is its description in docs/store.md.

-- One row for each invocation that wrote to the store.
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, -- Number of the run, in order of starting.
    command TEXT NOT NULL, -- The command and its arguments.
    version TEXT NOT NULL, -- Version of fibcurve.
    threads INTEGER NOT NULL, -- Worker threads.
    budget_seconds REAL, -- Wall-clock budget; null if there was none.
    started TEXT NOT NULL, -- When it started.
    ended TEXT, -- When it ended; null while it runs and after a kill.
    cpu_seconds REAL, -- Processor time over all threads; null while it runs and after a kill.
    outcome TEXT NOT NULL, -- `running`, `complete`, `budget`, `interrupted`, `failed`, or `killed` (set by the next writer).
    message TEXT -- The error, if it failed.
) STRICT;

-- One row for each index that a run has selected or an import has brought.
CREATE TABLE indices (
    q INTEGER PRIMARY KEY, -- The index of the Fibonacci number F_q.
    digits INTEGER NOT NULL, -- Decimal digits of F_q.
    literature TEXT NOT NULL, -- Standing of F_q in OEIS A001605: `proven`, `probable` or `unlisted`.
    status TEXT NOT NULL, -- `pending`, `searching`, `found` (D and p known), `curve` (correct if F_q is prime), `proven` (unconditionally) or `composite`.
    v2_of_f_minus_1 INTEGER, -- The exponent of 2 in F_q − 1; null before the `residues` stage.
    least_nonresidue INTEGER, -- The least prime n with Jacobi symbol (n/F_q) = −1; null before the `residues` stage, for even F_q, or if no tabulated prime is one.
    estimated_curve_seconds REAL NOT NULL, -- Expected processor time to search for and build a curve from nothing.
    estimated_proof_seconds REAL NOT NULL -- Expected processor time to prove F_q from nothing.
) STRICT;

-- What the `screen` stage found.
CREATE TABLE screenings (
    q INTEGER PRIMARY KEY REFERENCES indices, -- The index.
    bound INTEGER NOT NULL, -- The density test and trial division covered every prime below this.
    residues INTEGER NOT NULL, -- Odd primes ℓ below the bound with (F_q/ℓ) = 1.
    nonresidues INTEGER NOT NULL, -- Odd primes ℓ below the bound with (F_q/ℓ) = −1.
    deviation REAL NOT NULL, -- The excess of residues over non-residues, in standard deviations.
    density_passed INTEGER NOT NULL, -- 1 if the deviation is below 6 in size and one of the first 50 odd primes is a non-residue. Advisory: it never makes an index composite.
    factor_bound INTEGER NOT NULL, -- F_q has no proper prime factor below this, unless it is in `composites`.
    probable_prime INTEGER -- 1 if F_q passed the strong probable-prime test, 0 if it is composite, null until a budget allows the test.
) STRICT;

-- The evidence for each index whose status is `composite`.
CREATE TABLE composites (
    q INTEGER PRIMARY KEY REFERENCES indices, -- The index.
    kind TEXT NOT NULL, -- `factor` (the witness divides F_q), `index_factor` (it divides q, so F_witness divides F_q) or `base` (F_q fails the strong test to this base).
    witness TEXT NOT NULL -- The number that shows it.
) STRICT;

-- Which F_q are x² + dy², for 1 ≤ d ≤ 100.
CREATE TABLE representations (
    q INTEGER NOT NULL REFERENCES indices, -- The index.
    d INTEGER NOT NULL, -- The coefficient d.
    x TEXT, -- x ≥ 0 with F_q = x² + dy²; null if there is no solution.
    y TEXT, -- The matching y > 0; null if there is no solution.
    PRIMARY KEY (q, d)
) STRICT;

-- Finished blocks of each search, as ranges that do not overlap.
CREATE TABLE search_blocks (
    q INTEGER NOT NULL REFERENCES indices, -- The index.
    search_version INTEGER NOT NULL, -- Version of the order of candidates. Blocks of different versions are unrelated.
    first_block INTEGER NOT NULL, -- First block of the range; blocks count from 0.
    last_block INTEGER NOT NULL, -- Last block of the range, included.
    origin TEXT NOT NULL, -- `computed` by this store's runs and shards, or `imported`.
    PRIMARY KEY (q, search_version, first_block)
) STRICT;

-- Blocks that gave a discriminant D and a probable prime p.
CREATE TABLE hits (
    q INTEGER NOT NULL REFERENCES indices, -- The index.
    search_version INTEGER NOT NULL, -- Version of the order of candidates.
    block INTEGER NOT NULL, -- The block that holds the hit.
    discriminant INTEGER NOT NULL, -- D < 0 with 4F_q = x² + |D|y².
    p TEXT NOT NULL, -- The probable prime F_q + 1 ± x.
    chosen INTEGER NOT NULL, -- 1 for the hit that the curve is built from: the lowest, once all blocks below it are finished.
    PRIMARY KEY (q, search_version, block)
) STRICT;

-- The curve y² = x³ + ax + b over F_p with F_q points.
CREATE TABLE curves (
    q INTEGER PRIMARY KEY REFERENCES indices, -- The index.
    p TEXT NOT NULL, -- Size of the field.
    a TEXT NOT NULL, -- The coefficient a.
    b TEXT NOT NULL, -- The coefficient b.
    x TEXT NOT NULL, -- Abscissa of a point of order F_q.
    y TEXT NOT NULL, -- Ordinate of that point.
    trace TEXT NOT NULL, -- p + 1 − F_q.
    discriminant INTEGER NOT NULL, -- Discriminant D of the complex multiplication.
    class_number INTEGER NOT NULL, -- h(D).
    origin TEXT NOT NULL, -- `computed` here or `imported`.
    run INTEGER REFERENCES runs -- The run that stored it.
) STRICT;

-- The twin of each curve: y² = x³ + ax + b over Z/F_q with p points and the same D. It shows that F_q is prime if p is. The curves of q = 3 and 4 have none.
CREATE TABLE twins (
    q INTEGER PRIMARY KEY REFERENCES curves, -- The index.
    a TEXT NOT NULL, -- The coefficient a.
    b TEXT NOT NULL, -- The coefficient b.
    x TEXT NOT NULL, -- Abscissa of a point of order p.
    y TEXT NOT NULL, -- Ordinate of that point.
    origin TEXT NOT NULL, -- `computed` here or `imported`.
    run INTEGER REFERENCES runs -- The run that stored it.
) STRICT;

-- Certificates, each verified before it was stored.
CREATE TABLE certificates (
    q INTEGER NOT NULL REFERENCES indices, -- The index.
    kind TEXT NOT NULL, -- `conditional` (if F_q is prime, p is prime and the curve has F_q points), `order` (F_q is prime) or `chain` (the first followed by the second).
    unconditional INTEGER NOT NULL, -- 0 if it rests on F_q being prime, else 1.
    steps INTEGER NOT NULL, -- Number of steps.
    certificate TEXT NOT NULL, -- The certificate in PARI's format, or in Math::Prime::Util's if an imported proof has N−1 or N+1 steps.
    origin TEXT NOT NULL, -- `computed` here or `imported`.
    run INTEGER REFERENCES runs, -- The run that stored it.
    PRIMARY KEY (q, kind)
) STRICT;

-- The levels ℓ at which each curve was checked against Φ_ℓ.
CREATE TABLE checks (
    q INTEGER NOT NULL REFERENCES curves, -- The index.
    kind TEXT NOT NULL, -- `elkies` (the roots of Φ_ℓ(j, Y) fit the trace) or `eigenvalue` (Frobenius acts on a kernel as the trace says).
    ell INTEGER NOT NULL, -- The prime level ℓ.
    outcome TEXT NOT NULL, -- `passed`, `failed`, or `skipped` where the check does not apply.
    detail TEXT NOT NULL, -- What was seen, in words.
    source TEXT NOT NULL, -- Φ_ℓ was `stored` or computed `on demand`.
    run INTEGER REFERENCES runs, -- The run that made the check.
    PRIMARY KEY (q, kind, ell)
) STRICT;

-- Processor time and work counts, summed over runs and shards.
CREATE TABLE costs (
    q INTEGER NOT NULL REFERENCES indices, -- The index.
    task TEXT NOT NULL, -- `screen`, `representations`, `search`, `build`, `checks`, `twin` or `proof`.
    origin TEXT NOT NULL, -- `computed` here, or `imported`: what imported files claim beyond that.
    cpu_seconds REAL NOT NULL, -- Processor time over all threads.
    counts TEXT NOT NULL, -- Work counts by name, as a JSON object: for a search, its blocks, square roots, norm equations and prime tests, and the microseconds of each part; for a proof, its steps.
    PRIMARY KEY (q, task, origin)
) STRICT;

-- One row for each Parquet file.
CREATE TABLE artifacts (
    path TEXT PRIMARY KEY, -- Path of the file within the store.
    table_name TEXT NOT NULL, -- The Parquet table that it is part of.
    format_version INTEGER NOT NULL, -- Version of that table's schema.
    parameters TEXT NOT NULL, -- What the file covers, as a JSON object.
    inputs TEXT NOT NULL, -- Path and SHA-256 of each file it was computed from, as a JSON object.
    rows INTEGER NOT NULL, -- Rows in the file.
    bytes INTEGER NOT NULL, -- Size of the file.
    sha256 TEXT NOT NULL, -- Checksum of the file, in hexadecimal.
    origin TEXT NOT NULL, -- `computed` by this store's runs and shards, or `imported`.
    run INTEGER REFERENCES runs -- The run that stored it.
) STRICT;

-- Saved state of unfinished tasks, such as square roots and proof steps. Deleting rows costs only time.
CREATE TABLE checkpoints (
    q INTEGER NOT NULL REFERENCES indices, -- The index.
    task TEXT NOT NULL, -- The task, as in `costs`.
    key TEXT NOT NULL, -- Name of the saved value; not a stable interface.
    value BLOB NOT NULL, -- The saved value; not a stable interface.
    PRIMARY KEY (q, task, key)
) STRICT;
