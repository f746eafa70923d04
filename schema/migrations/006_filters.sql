-- What the filters of a search let through, beside what they should.

CREATE VIEW search_filters AS SELECT
    q AS q,
    filter AS filter,
    expected AS expected,
    observed AS observed,
    (observed - expected) * (observed - expected) > 12 * (observed + expected)
        AND abs(observed - expected) > 0.05 * expected AS parted
FROM (
    SELECT q, place, filter,
        total(json_extract(counts, '$.' || filter || '_expected_millionths')) / 1e6 AS expected,
        CAST(total(json_extract(counts, '$.' || filter || '_observed')) AS INTEGER) AS observed
    FROM costs, (
        SELECT 1 AS place, 'redei' AS filter
        UNION ALL VALUES (2, 'signs'), (3, 'half_size'), (4, 'full_size'), (5, 'sieve'), (6, 'fermat')
    )
    WHERE task = 'search' AND json_valid(counts)
    GROUP BY q, place
)
WHERE expected > 0 OR observed > 0
ORDER BY q, place;

DROP VIEW search_progress;
CREATE VIEW search_progress AS SELECT
    q AS q,
    search_version AS search_version,
    blocks AS blocks,
    imported_blocks AS imported_blocks,
    highest_block AS highest_block,
    max(expected) FILTER (WHERE filter = 'redei') AS redei_expected,
    max(observed) FILTER (WHERE filter = 'redei') AS redei_observed,
    max(expected) FILTER (WHERE filter = 'signs') AS signs_expected,
    max(observed) FILTER (WHERE filter = 'signs') AS signs_observed,
    max(expected) FILTER (WHERE filter = 'half_size') AS half_size_expected,
    max(observed) FILTER (WHERE filter = 'half_size') AS half_size_observed,
    max(expected) FILTER (WHERE filter = 'full_size') AS full_size_expected,
    max(observed) FILTER (WHERE filter = 'full_size') AS full_size_observed,
    max(expected) FILTER (WHERE filter = 'sieve') AS sieve_expected,
    max(observed) FILTER (WHERE filter = 'sieve') AS sieve_observed,
    max(expected) FILTER (WHERE filter = 'fermat') AS fermat_expected,
    max(observed) FILTER (WHERE filter = 'fermat') AS fermat_observed,
    group_concat(printf('%s let %d through where %.1f were expected', filter, observed, expected), '; ')
        FILTER (WHERE parted) AS warning
FROM (
    SELECT q, search_version, sum(last_block - first_block + 1) AS blocks,
        sum((last_block - first_block + 1) * (origin = 'imported')) AS imported_blocks, max(last_block) AS highest_block
    FROM search_blocks GROUP BY q, search_version
) LEFT JOIN search_filters USING (q)
GROUP BY q, search_version ORDER BY q, search_version;
