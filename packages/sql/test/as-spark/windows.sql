SELECT id, row_number() OVER w, rank() OVER (ORDER BY level), dense_rank() OVER (ORDER BY level DESC), percent_rank() OVER (ORDER BY day), cume_dist() OVER (ORDER BY day),
  ntile(4) OVER w, ts - lag(ts) OVER w, lead(latency, 2, -1) OVER w, lag(level) IGNORE NULLS OVER w, sum(latency) OVER w, latency / sum(latency) OVER (PARTITION BY day),
  count(*) OVER (ORDER BY ts RANGE BETWEEN INTERVAL 2 HOURS PRECEDING AND CURRENT ROW), count(*) OVER (ORDER BY day RANGE 1 PRECEDING)
FROM logs WINDOW w AS (PARTITION BY service ORDER BY ts) ORDER BY id;
SELECT * FROM (SELECT id, message, row_number() OVER (PARTITION BY service ORDER BY id DESC) AS n FROM logs) WHERE contains(message, 'refused') AND n <= 5;
SELECT i, sum(x) OVER (ORDER BY k), sum(x) OVER (ORDER BY i ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING), avg(x) OVER (ORDER BY i ROWS 2 PRECEDING),
  count(x) OVER (ORDER BY i ROWS BETWEEN 2 FOLLOWING AND UNBOUNDED FOLLOWING), max(x) OVER (ORDER BY i ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING),
  sum(x) OVER (ORDER BY k DESC RANGE BETWEEN 1 PRECEDING AND CURRENT ROW), count(*) OVER (ORDER BY k RANGE BETWEEN 1 FOLLOWING AND 3 FOLLOWING),
  count(*) OVER (ORDER BY x RANGE BETWEEN 1.5 PRECEDING AND 1 FOLLOWING), count(*) OVER ()
FROM VALUES (1, NULL, 1.5), (2, 1, NULL), (3, 1, 2.5), (4, 2, 4.0), (5, 5, 0.1) AS t(i, k, x) ORDER BY i;
SELECT i, first(x) OVER w, first_value(x) IGNORE NULLS OVER w, last(x, true) OVER w, last_value(x) OVER w, nth_value(x, 2) OVER w, nth_value(x, 2) IGNORE NULLS OVER w,
  collect_list(x) OVER w, size(collect_set(x) OVER w), lag(x, -1) OVER w, lag(x, 0) OVER w, lead(x, 1, i) OVER w, max_by(i, x) OVER w, count_if(x > 1) OVER w,
  stddev(x) OVER w, median(x) OVER (), percentile_approx(x, 0.5) OVER w, approx_count_distinct(x) OVER w, bool_or(x > 4) OVER w, lead(x, 2) IGNORE NULLS OVER w
FROM VALUES (1, NULL), (2, 3), (3, NULL), (4, 5), (5, 1) AS t(i, x) WINDOW w AS (ORDER BY i) ORDER BY i;
SELECT id % 3 AS k, sum(id), rank() OVER (ORDER BY sum(id) DESC), sum(sum(id)) OVER (), 100 * count(*) / sum(count(*)) OVER (), lag(id % 3) OVER (ORDER BY id % 3)
FROM range(8) GROUP BY id % 3 HAVING sum(id) > 7;
SELECT id, row_number() OVER (ORDER BY id % 2, id DESC) AS n FROM range(5) ORDER BY n;
SELECT DISTINCT id % 2, max(id) OVER (PARTITION BY id % 2) FROM range(5);
SELECT id, row_number() OVER (ORDER BY 1, id DESC) AS n, n + 1, count(*) OVER (PARTITION BY 1) FROM range(3);
SELECT id, sum(id - lag(id) OVER (ORDER BY id)) OVER (ORDER BY id) FROM range(4);
SELECT id % 2 AS k, count(*) AS n, rank() OVER (ORDER BY count(*)) FROM range(5) GROUP BY 1 ORDER BY n;
SELECT id % 2 AS k, sum(id) OVER w FROM range(5) GROUP BY id WINDOW w AS (ORDER BY max(id));
SELECT d, count(*) OVER (ORDER BY d RANGE BETWEEN INTERVAL 1 MONTH PRECEDING AND CURRENT ROW), count(*) OVER (ORDER BY d DESC RANGE INTERVAL 2 DAYS PRECEDING)
FROM VALUES (date'2024-02-29'), (date'2024-03-31'), (date'2024-03-02'), (NULL) AS t(d);
SELECT id, explode(array(1, 2)) AS x, count(*) OVER () FROM range(2);
SELECT id, sum(id) OVER (ORDER BY id RANGE BETWEEN 0.5 PRECEDING AND CURRENT ROW) FROM range(3);
SELECT id, row_number() OVER (ORDER BY id ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW), lag(id * 0.5, 1, 0) OVER (ORDER BY id), lag(id, 1, 0.5) OVER (ORDER BY id), lag(string(id), 1, 0) OVER (ORDER BY id) FROM range(3);
SELECT id * 2 AS x, sum(id) OVER (ORDER BY id) AS c, c - x FROM range(3);
SELECT sum(x) OVER (ORDER BY i) / sum(x) OVER (), avg(x) OVER (ORDER BY i), min(struct(x, i)) OVER (ORDER BY i), stddev(double(x)) OVER (ORDER BY i) FROM VALUES (1, cast(1.5 AS decimal(38, 18))), (2, NULL), (3, 7) t(i, x);
SELECT max('"#0" "#1"') OVER ();
