SELECT service, count(*), count(level), count(DISTINCT level), count(DISTINCT level, day), avg(latency), sum(latency), min(ts), max(message), count_if(latency > 50),
  sum(latency) FILTER (WHERE level = 'ERROR'), max_by(id, latency), median(latency), percentile(latency, array(0.5, 0.95)), percentile_approx(latency, 0.9),
  percentile_approx(latency, array(0, 0.25, 0.5, 1)), stddev(latency), corr(id, latency), sort_array(collect_set(level)), round(100.0 * count(level) / count(*), 2)
FROM logs GROUP BY service ORDER BY 1;
SELECT sum(tiny), sum(big), sum(f), sum(money), avg(tiny), avg(f), avg(money), sum(DISTINCT money), min(s), max(flag), min(dt), max(bin), max(list), bool_and(flag), any(flag),
  bit_or(n), bit_xor(small), var_pop(money), median(money), sum(ts - dt), avg(ts - dt), sum(money) / sum(n + 1), avg(money * money) / avg(money)
FROM kinds;
SELECT count(*), count(id), sum(id), avg(id * 1.0), min(id), collect_list(id), collect_set(id), first(id), stddev(id), percentile(id, 0.5), count_if(id > 0),
  approx_count_distinct(id), listagg(string(id)), bool_or(id > 0), max_by(id, id), mode(id), percentile_approx(id, array(0.5)), corr(id, id) FROM range(0);
SELECT stddev(x), stddev_pop(x), variance(x), covar_samp(x, x), covar_pop(x, x), sum(NULL), avg('2'), sum('2'), max(NULL), count(NULL), count(1, NULL) FROM VALUES (1) AS t(x);
SELECT sum(x), avg(x), min(x), max(x), count(DISTINCT x), stddev(x), var_pop(x), median(x) FROM VALUES (1D), (double('nan')), (0D), (-0.0D) AS t(x);
SELECT first(x), first(x, true), last(x) IGNORE NULLS, any_value(x, true), min_by(x, y), max_by(y, x), array_agg(x), mode(x), listagg(x, '-') WITHIN GROUP (ORDER BY y DESC),
  string_agg(DISTINCT string(x), ',') WITHIN GROUP (ORDER BY string(x)), percentile_cont(0.25) WITHIN GROUP (ORDER BY y), percentile_disc(0.25) WITHIN GROUP (ORDER BY y DESC),
  percentile_disc(0.4) WITHIN GROUP (ORDER BY y)
FROM VALUES (NULL, 1), (7, 2), (7, 3), (9, 4), (NULL, 5) AS t(x, y);
SELECT try_sum(x), try_avg(x), try_sum(y), regr_slope(y, y * 2), regr_intercept(y, y * 2), regr_count(y, x)
FROM VALUES (9223372036854775807L, 1), (1, 2), (NULL, 7), (3, 4) AS t(x, y);
SELECT avg(x), sum(x), avg(y), sum(y) / count(*) FROM VALUES (cast(1234567890123.5 AS decimal(38, 18)), cast(1 AS decimal(38, 0))), (1, 1), (2, 0) AS t(x, y);
SELECT id % 2 AS odd, id % 2 + 1, count(*) AS n FROM range(5) GROUP BY odd HAVING n > 1 ORDER BY sum(id) DESC;
SELECT id % 3 AS id, count(*) FROM range(5) GROUP BY id;
SELECT id div 2, 'x', sum(id), sum(id) + 1 FROM range(5) GROUP BY 1, 2;
SELECT id % 2, id > 2, 7, count(*) FROM range(6) GROUP BY ALL ORDER BY ALL;
SELECT 'x' AS k, count(*) FROM range(0) GROUP BY k;
SELECT 'x' AS k, count(*) FROM range(0) GROUP BY ALL;
SELECT 1 FROM range(3) HAVING count(*) > 2;
SELECT a, sum(b) AS b FROM VALUES (1, 1), (1, 2), (2, 9) AS t(a, b) GROUP BY a HAVING b > 2 AND sum(b) < 99 ORDER BY b DESC;
SELECT a + 1 AS a, count(*) FROM VALUES (1), (2) AS t(a) GROUP BY a HAVING a > 1;
SELECT a, b, sum(c), grouping(a), grouping_id(), grouping_id(a, b), count(a) FROM VALUES (1, 'x', 1), (1, NULL, 2), (2, 'x', 4) AS t(a, b, c) GROUP BY ROLLUP (a, b);
SELECT coalesce(a, -1), upper(b), sum(c) FROM VALUES (1, 'x', 1), (2, 'y', 4) AS t(a, b, c) GROUP BY a, upper(b) WITH CUBE HAVING sum(c) > 1;
SELECT a, b, count(*), grouping_id() FROM VALUES (1, 'x'), (2, 'x') AS t(a, b) GROUP BY a, b GROUPING SETS ((b), (a), (), (a));
SELECT a, b, count(*) FROM VALUES (1, 'x'), (2, 'x') AS t(a, b) GROUP BY a, CUBE (b) ORDER BY grouping(b), 1;
SELECT id, count(*) FROM range(0) GROUP BY ROLLUP (id);
SELECT 'all' AS k, id % 2 AS odd, count(*) FROM range(3) GROUP BY ROLLUP (1, odd);
SELECT s.a, count(*), transform(array(1), x -> x + s.a) FROM VALUES (named_struct('a', 1)), (named_struct('a', 1)), (NULL) AS t(s) GROUP BY s.a;
SELECT CASE WHEN id < 2 THEN 'low' ELSE 'high' END, count(*), filter(collect_list(id), x -> x = max(id)) FROM range(5) GROUP BY CASE WHEN id < 2 THEN 'low' ELSE 'high' END;
SELECT * FROM (SELECT message, day, count(*) AS n FROM logs GROUP BY ROLLUP (day, message)) WHERE contains(message, 'refused') OR n > 9;
SELECT * FROM (SELECT day, max(message) AS m, count(*) FROM logs GROUP BY day) WHERE contains(m, 'Zeit') AND day >= '2026-01-31';
SELECT * FROM (SELECT service, level, latency FROM logs) PIVOT (count(*) AS n, max(latency) AS top FOR level IN ('INFO', 'ERROR' AS bad, 'NONE', NULL));
SELECT g, `1`, two FROM VALUES ('a', 1, 1.5), ('a', 1, 2.5), ('b', 2, NULL) AS t(g, k, v) PIVOT (sum(v) FOR k IN (1, 2 two));
SELECT * FROM VALUES ('a', 1, 'x', 5), ('b', 2, 'y', 6) AS t(g, k, j, v) PIVOT (count(v) FOR (k, j) IN ((1, 'x') AS p, (2, 'y')));
SELECT * FROM VALUES ('a', 1, 'x'), ('b', 2, 'y') AS t(g, k, v) PIVOT (collect_list(v) AS l, count(v) AS n FOR k IN (1, 2));
SELECT * FROM VALUES (1, 10, 2.5), (2, NULL, 3.5) AS t(id, a, b) UNPIVOT (v FOR k IN (a, b AS bee));
SELECT * FROM VALUES (1, 10, 2), (2, NULL, NULL) AS t(id, a, b) UNPIVOT INCLUDE NULLS (v FOR k IN (A, b)) u WHERE u.id > 0;
SELECT percentile_approx(id, array(0.1, 0.3, 0.5, 0.7, 0.95, 0.99)), percentile_disc(0.3) WITHIN GROUP (ORDER BY id), percentile_disc(0.7) WITHIN GROUP (ORDER BY id DESC), percentile(id, 0.333), median(id), percentile_approx(id * 1.5, 0.5), median(INTERVAL 1 SECOND * id), percentile(INTERVAL 1 SECOND * id, 0.9), percentile_approx(INTERVAL 1 SECOND * id, 0.9) FROM range(10);
SELECT max(CASE WHEN id > 0 THEN 10 / id END), sum(10 / id) FILTER (WHERE id > 0), CASE WHEN min(id) > 0 THEN 1 / min(id) END FROM range(3);
SELECT id % 2 AS k, sum(id) AS s, s / 2 AS half, rank() OVER (ORDER BY sum(id)) FROM range(5) GROUP BY k;
SELECT max(b) AS a FROM VALUES (1, 5), (9, 0) t(a, b) GROUP BY a HAVING a > 2;
SELECT * FROM (SELECT id, id % 2 k FROM range(4)) PIVOT (sum(id) FOR k IN ('0', '1'));
SELECT * FROM VALUES (1), (2) t(a) PIVOT (count(*) FOR a IN (1, 3));
SELECT CASE WHEN id % 2 = 0 THEN 'e' ELSE 'o' END AS p, round(avg(id / 3), 2), cast(sum(id) AS decimal(10, 2)) / count(*), round(sum(id * 1.5) / nullif(sum(id), 0) * 100, 1), string(round(stddev(id / 2), 3)) FROM range(10) GROUP BY 1 ORDER BY 2 DESC;
SELECT int(s) AS n, count(*) FROM VALUES ('1'), ('01') t(s) GROUP BY int(s) HAVING int(s) > 0 AND 1 / int(s) > 0 ORDER BY int(s);
SELECT sum(DISTINCT x), avg(DISTINCT x), stddev(DISTINCT double(x)), collect_list(DISTINCT x) IS NULL, max(DISTINCT x), percentile(DISTINCT x, 0.5) FROM VALUES (1), (1), (4) t(x);
SELECT * FROM VALUES ('x', named_struct('a', 1), '{"a":1}'), ('y', named_struct('a', 2), '{"a":2}') AS t(k, s, j) PIVOT (max(s).a AS f, parse_json(max(j)):a::int AS p, transform(array(1), e -> e + max(s.a)) AS l FOR k IN ('x', 'y'));
SELECT a, b, count(*), grouping(b), grouping_id() FROM VALUES (1, 'x'), (1, 'y') AS t(a, b) GROUP BY a, b GROUPING SETS ((a));
SELECT a, b, c, count(*), grouping_id() FROM VALUES (1, 'x', 5), (1, 'y', 6) AS t(a, b, c) GROUP BY a, b, c GROUPING SETS ((b), ());
SELECT service, level, count(*) FROM logs GROUP BY service, level GROUPING SETS ((service)) HAVING level IS NULL;
SELECT percentile_cont(1 / 4) WITHIN GROUP (ORDER BY id DESC), percentile_disc(0.5) WITHIN GROUP (ORDER BY id), percentile(id, array(0, 1 / 4)) FROM range(5);

SELECT x * y, sum(z) FROM VALUES (3, 4, 5) AS t(x, y, z) GROUP BY GROUPING SETS ((x * y), (y * x));

SELECT 1 + x, abs(x + y + z), x > y, x - y, y - x, grouping(y < x) FROM VALUES (3, 4, 5) AS t(x, y, z)
GROUP BY GROUPING SETS ((x + 1, abs(x + y + z), x - y), (y < x, abs(z + (y + x))), (x > y, y - x));

SELECT count(*) FROM VALUES (5), (6) AS t(all) GROUP BY all;

SELECT all, count(*) FROM VALUES (5, 1), (6, 1) AS t(all, x) GROUP BY all, x;

SELECT hex(listagg(b, X'80') WITHIN GROUP (ORDER BY b DESC)), listagg(DISTINCT b) WITHIN GROUP (ORDER BY b),
  listagg(b) FILTER (WHERE b > X'FF')
FROM VALUES (X'FE'), (NULL), (X'01'), (X'FE'), (X'') AS t(b);

SELECT string(d), count(*) FROM (SELECT DISTINCT d FROM VALUES (-0.0D), (-0.0D), (0.0D) AS t(d)) GROUP BY d;

SELECT string(d), places FROM (SELECT d, count(*) OVER (PARTITION BY d ORDER BY d) AS places FROM VALUES (-0.0D), (1D) AS t(d));

SELECT try_sum(months), try_sum(wide) FROM VALUES
  (INTERVAL 2147483647 MONTH, 99999999999999999999999999999999999999), (INTERVAL 1 MONTH, 1) AS t(months, wide);

SELECT var_pop(x), stddev(x), covar_samp(x, x), corr(x, x), regr_intercept(x, x)
FROM VALUES (1, 2.5D), (2, 1D), (2, double('inf')), (3, NULL), (4, 0.25D), (4, 8D) AS t(k, x) GROUP BY k;

SELECT d + INTERVAL 1 MONTH + INTERVAL 2 DAY AS month_first, d + INTERVAL 2 DAY + INTERVAL 1 MONTH AS days_first
FROM VALUES (DATE'2024-01-30') AS t(d) GROUP BY 1, 2;

SELECT count(*), count_if(a = b), count_if(a = no_key), count_if(u = v) FROM (
  SELECT rand() AS a, rand() AS b, uuid() AS u, uuid() AS v, rand() AS no_key FROM range(3) GROUP BY 1, 2, 3, 4, a);

SELECT count_if(a = b) AS same_draws FROM (
  SELECT sum(rand()) OVER (ORDER BY id) AS a, sum(rand()) OVER (ORDER BY id) AS b FROM range(3));
