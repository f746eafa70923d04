-- Views for the usual questions. None of them holds a big integer.

CREATE VIEW overview AS SELECT
    i.q AS q,
    i.digits AS digits,
    i.literature AS literature,
    i.status AS status,
    coalesce(c.discriminant, h.discriminant) AS discriminant,
    c.class_number AS class_number,
    c.origin AS origin,
    (SELECT total(cpu_seconds) FROM costs WHERE q = i.q) AS cpu_seconds
FROM indices i LEFT JOIN curves c ON c.q = i.q LEFT JOIN hits h ON h.q = i.q AND h.chosen
ORDER BY i.q;

CREATE VIEW open_indices AS SELECT
    i.q AS q,
    i.digits AS digits,
    i.status AS status,
    (SELECT total(cpu_seconds) FROM costs WHERE q = i.q AND task = 'search') / 3600 AS searched_core_hours,
    i.estimated_curve_seconds / 3600 AS estimated_core_hours
FROM indices i WHERE i.status IN ('pending', 'searching', 'found')
ORDER BY i.q;

CREATE VIEW conditional_curves AS SELECT
    i.q AS q,
    i.digits AS digits,
    i.literature AS literature,
    i.estimated_proof_seconds / 3600 AS estimated_core_hours
FROM indices i WHERE i.status = 'curve'
ORDER BY i.q;

CREATE VIEW time_split AS SELECT
    i.q AS q,
    i.digits AS digits,
    total(cpu_seconds) FILTER (WHERE task = 'search') AS search_seconds,
    total(cpu_seconds) FILTER (WHERE task = 'build') AS build_seconds,
    total(cpu_seconds) FILTER (WHERE task = 'proof') AS proof_seconds,
    total(cpu_seconds) FILTER (WHERE task NOT IN ('search', 'build', 'proof')) AS other_seconds,
    i.estimated_curve_seconds AS estimated_curve_seconds,
    i.estimated_proof_seconds AS estimated_proof_seconds
FROM indices i JOIN costs ON costs.q = i.q
GROUP BY i.q ORDER BY i.q;

CREATE VIEW search_progress AS SELECT
    q AS q,
    search_version AS search_version,
    sum(last_block - first_block + 1) AS blocks,
    sum((last_block - first_block + 1) * (origin = 'imported')) AS imported_blocks,
    max(last_block) AS highest_block
FROM search_blocks
GROUP BY q, search_version ORDER BY q, search_version;

CREATE VIEW checked_levels AS SELECT
    q AS q,
    kind AS kind,
    group_concat(ell, ' ') AS levels
FROM (SELECT q, kind, ell FROM checks WHERE outcome = 'passed' ORDER BY q, kind, ell)
GROUP BY q, kind ORDER BY q, kind;

CREATE VIEW representation_counts AS SELECT
    d AS d,
    count(*) AS tested,
    count(x) AS represented
FROM representations
GROUP BY d ORDER BY d;

CREATE VIEW table_sizes AS SELECT
    table_name AS table_name,
    count(*) AS files,
    sum(rows) AS rows,
    sum(bytes) AS bytes
FROM artifacts
GROUP BY table_name ORDER BY table_name;
