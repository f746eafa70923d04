-- Views that are new or replace earlier ones.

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
    END AS evidence
FROM indices i LEFT JOIN curves c ON c.q = i.q LEFT JOIN hits h ON h.q = i.q AND h.chosen
ORDER BY i.q;

CREATE VIEW provenance AS SELECT
    u.q AS q,
    CASE u.task WHEN 'screen' THEN 'screening' WHEN 'search' THEN 'hit' WHEN 'build' THEN 'curve' ELSE u.task END
        AS result,
    u.table_name AS table_name,
    u.path AS path,
    u.direct AS direct,
    u.sha256 AS sha256,
    u.sha256 IS a.sha256 AS unchanged
FROM table_uses u LEFT JOIN artifacts a ON a.path = u.path
WHERE CASE u.task
    WHEN 'screen' THEN EXISTS (SELECT 1 FROM screenings WHERE q = u.q)
    WHEN 'representations' THEN EXISTS (SELECT 1 FROM representations WHERE q = u.q)
    WHEN 'search' THEN EXISTS (SELECT 1 FROM hits WHERE q = u.q AND chosen)
    WHEN 'build' THEN EXISTS (SELECT 1 FROM curves WHERE q = u.q AND origin = 'computed')
    WHEN 'checks' THEN EXISTS (SELECT 1 FROM checks WHERE q = u.q)
    WHEN 'twin' THEN EXISTS (SELECT 1 FROM twins WHERE q = u.q AND origin = 'computed')
    WHEN 'proof' THEN EXISTS (SELECT 1 FROM certificates WHERE q = u.q AND kind = 'order' AND origin = 'computed')
END
ORDER BY u.q, u.task, u.path;
