-- fires: a filter that does not need the call
WITH computed AS (
  SELECT a, b, s, kodiak_int64('twice', a) AS c
  FROM t
  WHERE b > 0
)
SELECT computed.a, computed.b, computed.s, computed.c, u.z
FROM computed
JOIN u ON computed.a = u.a;

-- must not fire: a filter on the call's result
WITH computed AS (
  SELECT a, b, s, kodiak_int64('twice', a) AS c
  FROM t
)
SELECT a, b, s, c
FROM computed
WHERE c > 0;

-- must not fire: a cast that an earlier filter guards
WITH computed AS (
  SELECT a, b, s, kodiak_int64('twice', a) AS c
  FROM t
),
computed2 AS (
  SELECT
    a,
    b,
    s,
    c,
    CASE WHEN random() >= 0 THEN (CASE WHEN regexp_matches(s, '^\s*[+-]?[0-9]+\s*$') THEN CAST(s AS BIGINT) WHEN s IS NOT NULL THEN CAST(error(coalesce(('not a valid int64: ' || s), 'NULL')) AS BIGINT) END) > 0 END AS keep
  FROM computed
  WHERE c > 0
)
SELECT a, b, s, c
FROM computed2
WHERE keep;

-- must not fire: a filter after a window
WITH computed AS (
  SELECT a, b, s, CAST(sum(kodiak_int64('twice', a)) OVER () AS BIGINT) AS c
  FROM t
)
SELECT a, b, s, c
FROM computed
WHERE b > 0;

