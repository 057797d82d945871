-- fires: columns that a later step drops
WITH limited AS (
  SELECT b
  FROM t
  LIMIT 3
)
SELECT CAST(sum(b) AS BIGINT) AS b_sum
FROM limited;

-- must not fire: columns that decide which rows are distinct
WITH deduplicated AS (
  SELECT DISTINCT a, b, s
  FROM t
)
SELECT a
FROM deduplicated;

-- must not fire: columns of a set difference
WITH combined AS (
  SELECT a, b, s
  FROM t
  EXCEPT
  SELECT a, b, s
  FROM t
)
SELECT a
FROM combined;

