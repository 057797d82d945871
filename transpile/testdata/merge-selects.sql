-- fires: steps in the order of SQL's clauses
SELECT s, CAST(sum(a + 1) AS BIGINT) AS c_sum
FROM t
WHERE a > 0
GROUP BY s
HAVING CAST(sum(a + 1) AS BIGINT) > 9
ORDER BY s NULLS LAST
LIMIT 3;

-- fires: a chain of joins
SELECT t.a, t.b, t.s, u.z, u2.z AS z_right
FROM t
JOIN u ON t.a = u.a
LEFT JOIN u AS u2 ON t.a = u2.a
WHERE t.a > 0;

-- must not fire: a filter after a limit
WITH limited AS (
  SELECT a, b, s
  FROM t
  LIMIT 3
)
SELECT a, b, s
FROM limited
WHERE a > 0;

-- must not fire: a filter after a window
WITH computed AS (
  SELECT a, b, s, count(*) OVER () AS n
  FROM t
)
SELECT a, b, s, n
FROM computed
WHERE a > 0;

-- must not fire: a call that would run twice
WITH computed AS (
  SELECT kodiak_int64('twice', a) AS c
  FROM t
)
SELECT c * c AS c
FROM computed;

-- must not fire: a filter on the padded side of a join
WITH filtered AS (
  SELECT a, z
  FROM u
  WHERE z > 0
)
SELECT t.a, t.b, t.s, filtered.z
FROM t
LEFT JOIN filtered ON t.a = filtered.a;

