-- fires: a frame joined with itself
WITH grouped AS (
  SELECT a, CAST(sum(b) AS BIGINT) AS b_sum
  FROM t
  GROUP BY a
)
SELECT grouped.a, grouped.b_sum, grouped2.a AS a_right, grouped2.b_sum AS b_sum_right
FROM grouped
JOIN grouped AS grouped2 ON grouped.a = grouped2.b_sum;

-- must not fire: a bare table
SELECT t.a, t.b, t.s, t2.b AS b_right, t2.s AS s_right
FROM t
JOIN t AS t2 ON t.a = t2.a;

