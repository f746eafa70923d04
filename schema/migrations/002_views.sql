-- Views for the usual questions. None of them holds a big integer.

-- Where does each index stand?
CREATE VIEW overview AS SELECT
    i.q AS q, -- The index.
    i.digits AS digits, -- Decimal digits of F_q.
    i.literature AS literature, -- As in `indices`.
    i.status AS status, -- As in `indices`.
    coalesce(c.discriminant, h.discriminant) AS discriminant, -- D, once it is known.
    c.class_number AS class_number, -- h(D), once there is a curve.
    c.origin AS origin, -- Whether the curve was `computed` or `imported`.
    (SELECT total(cpu_seconds) FROM costs WHERE q = i.q) AS cpu_seconds -- Processor time spent on the index.
FROM indices i LEFT JOIN curves c ON c.q = i.q LEFT JOIN hits h ON h.q = i.q AND h.chosen
ORDER BY i.q;

-- Which indices have no curve yet, and what would one cost?
CREATE VIEW open_indices AS SELECT
    i.q AS q, -- The index.
    i.digits AS digits, -- Decimal digits of F_q.
    i.status AS status, -- `pending`, `searching` or `found`.
    (SELECT total(cpu_seconds) FROM costs WHERE q = i.q AND task = 'search') / 3600 AS searched_core_hours, -- Processor time spent on its search.
    i.estimated_curve_seconds / 3600 AS estimated_core_hours -- Expected processor time for a curve.
FROM indices i WHERE i.status IN ('pending', 'searching', 'found')
ORDER BY i.q;

-- Which curves still rest on the literature's word that F_q is prime?
CREATE VIEW conditional_curves AS SELECT
    i.q AS q, -- The index.
    i.digits AS digits, -- Decimal digits of F_q.
    i.literature AS literature, -- As in `indices`.
    i.estimated_proof_seconds / 3600 AS estimated_core_hours -- Expected processor time for a proof.
FROM indices i WHERE i.status = 'curve'
ORDER BY i.q;

-- Where did the time go, and how good was the estimate?
CREATE VIEW time_split AS SELECT
    i.q AS q, -- The index.
    i.digits AS digits, -- Decimal digits of F_q.
    total(cpu_seconds) FILTER (WHERE task = 'search') AS search_seconds, -- Processor time of the search.
    total(cpu_seconds) FILTER (WHERE task = 'build') AS build_seconds, -- Of building the curve.
    total(cpu_seconds) FILTER (WHERE task = 'proof') AS proof_seconds, -- Of proving F_q.
    total(cpu_seconds) FILTER (WHERE task NOT IN ('search', 'build', 'proof')) AS other_seconds, -- Of the other tasks.
    i.estimated_curve_seconds AS estimated_curve_seconds, -- The estimate for search and building together.
    i.estimated_proof_seconds AS estimated_proof_seconds -- The estimate for the proof.
FROM indices i JOIN costs ON costs.q = i.q
GROUP BY i.q ORDER BY i.q;

-- How far has each search come?
CREATE VIEW search_progress AS SELECT
    q AS q, -- The index.
    search_version AS search_version, -- Version of the order of candidates.
    sum(last_block - first_block + 1) AS blocks, -- Finished blocks.
    sum((last_block - first_block + 1) * (origin = 'imported')) AS imported_blocks, -- How many of them were imported.
    max(last_block) AS highest_block -- The highest finished block.
FROM search_blocks
GROUP BY q, search_version ORDER BY q, search_version;

-- At which levels was each curve checked?
CREATE VIEW checked_levels AS SELECT
    q AS q, -- The index.
    kind AS kind, -- As in `checks`.
    group_concat(ell, ' ') AS levels -- The levels that passed, separated by spaces.
FROM (SELECT q, kind, ell FROM checks WHERE outcome = 'passed' ORDER BY q, kind, ell)
GROUP BY q, kind ORDER BY q, kind;

-- For which d is F_q most often x² + dy²?
CREATE VIEW representation_counts AS SELECT
    d AS d, -- The coefficient d.
    count(*) AS tested, -- Indices tested.
    count(x) AS represented -- Indices with a solution.
FROM representations
GROUP BY d ORDER BY d;

-- How large is each Parquet table?
CREATE VIEW table_sizes AS SELECT
    table_name AS table_name, -- The Parquet table.
    count(*) AS files, -- Its files.
    sum(rows) AS rows, -- Its rows.
    sum(bytes) AS bytes -- Its size.
FROM artifacts
GROUP BY table_name ORDER BY table_name;
