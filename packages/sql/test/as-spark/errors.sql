-- fails
SELECT nope FROM logs;
-- fails
SELECT * FROM nowhere;
-- fails
SELECT nope(1);
-- fails
SELECT id FROM range(1) a, range(1) b;
-- fails
SELECT s.z FROM (SELECT named_struct('a', 1) AS s);
-- fails
SELECT id.z FROM range(1);
-- fails
SELECT x.* FROM range(1);
-- fails
SELECT id, count(*) FROM range(2) GROUP BY id % 2;
-- fails
SELECT id, count(*) FROM range(2);
-- fails
SELECT id FROM range(2) GROUP BY 2;
-- fails
SELECT id FROM range(2) ORDER BY 0;
-- fails
SELECT DISTINCT id % 2 FROM range(2) ORDER BY id;
-- fails
SELECT id + 1 AS x FROM range(2) WHERE x > 1;
-- fails
SELECT id FROM range(2) WHERE count(*) > 1;
-- fails
SELECT sum(count(*)) FROM range(2);
-- fails
SELECT 1 FROM range(2) GROUP BY count(*);
-- fails
SELECT id FROM range(2) WHERE id;
-- fails
SELECT rank() FROM range(2);
-- fails
SELECT sum(id) OVER w FROM range(2);
-- fails
SELECT * FROM range(1) a JOIN range(1) b USING (x);
-- fails
SELECT 1 UNION SELECT 1, 2;
-- fails
SELECT 1 UNION SELECT date'2024-01-01';
-- fails
SELECT * FROM VALUES (1), (1, 2);
-- fails
SELECT * FROM VALUES (1), ('a');
-- fails
SELECT (SELECT 1, 2);
-- fails
SELECT 1 IN (SELECT 1, 2);
-- fails
WITH a AS (SELECT 1), a AS (SELECT 2) SELECT 1;
-- fails
SELECT 1 LIMIT -1;
-- fails
SELECT 1 +;
-- fails
SELECT 'open;
-- fails
SELECT abs(1, 2);
-- fails
SELECT 128Y;
-- fails
SELECT cast(1 AS text);
-- fails
SELECT 1 / 0;
-- fails
SELECT 1.5 / 0.0;
-- fails
SELECT 1 div 0;
-- fails
SELECT 1 % 0;
-- fails
SELECT 2147483647 + 1;
-- fails
SELECT -(-9223372036854775808L);
-- fails
SELECT abs(-2147483648);
-- fails
SELECT -9223372036854775808L div -1;
-- fails
SELECT sum(x) FROM VALUES (9223372036854775807L), (1L) AS t(x);
-- fails
SELECT 99999999999999999999999999999999999999 + 1;
-- fails
SELECT 99999999999999999999999999999999999999 * 10;
-- fails
SELECT int('1.5');
-- fails
SELECT 1 = 'a';
-- fails
SELECT '1.5' + 1;
-- fails
SELECT date('soon');
-- fails
SELECT int(3000000000);
-- fails
SELECT int(double('nan'));
-- fails
SELECT cast(100 AS decimal(2, 0));
-- fails
SELECT int(date'2024-01-01');
-- fails
SELECT true = 1;
-- fails
SELECT true + 1;
-- fails
SELECT timestamp'2024-01-01 00:00:00' + 1;
-- fails
SELECT greatest(1, '2');
-- fails
SELECT if(1, 2, 3);
-- fails
SELECT map(1, 2) = map(1, 2);
-- fails
SELECT INTERVAL 1 DAY / 0;
-- fails
SELECT corr(x, x) FROM VALUES (1), (1) AS t(x);
-- fails
SELECT percentile(id, 2) FROM range(2);
-- fails
SELECT explode(array(1)) + 1;
-- fails
SELECT raise_error('no');

-- fails
SELECT if(id > 3, raise_error('too big'), id + 1) FROM logs;

-- fails
SELECT coalesce(level, raise_error('no level')) FROM logs;

-- fails
SELECT CASE WHEN id > 3 THEN raise_error('too big') ELSE actor END FROM logs;

-- fails
SELECT cast(cast(checked AS STRING) AS INT) FROM (SELECT assert_true(id < 3) AS checked FROM logs);

-- fails
SELECT cast(array(assert_true(id < 3)) AS ARRAY<DATE>) FROM logs;

SELECT if(id > 300, raise_error('too big'), id + 1), cast(assert_true(id < 300) AS DATE) FROM logs;

SELECT cast(n AS STRING), timestamp'2024-01-01' + n, count(*) FROM (SELECT NULL AS n FROM range(3))
GROUP BY cast(n AS STRING), timestamp'2024-01-01' + n;

SELECT concat_ws('-', level, (SELECT 'q'), cast((SELECT NULL) AS STRING)), array_remove(tags, string((SELECT NULL))),
  date_format(timestamp'2024-01-01', n)
FROM (SELECT *, NULL AS n FROM logs);

-- fails
SELECT date_trunc(raise_error('no unit'), timestamp'2024-01-01' + make_dt_interval(int(id))) FROM logs;
-- fails
SELECT percentile_cont(-0.25) WITHIN GROUP (ORDER BY id) FROM range(5);
-- fails
SELECT percentile_disc(1.25) WITHIN GROUP (ORDER BY id) FROM range(5);
-- fails
SELECT percentile(id, -1 / 4) FROM range(5);
-- fails
SELECT percentile_approx(id, array(-0.25)) FROM range(5);
-- fails
SELECT from_json('{}', ';');
-- fails
SELECT from_json('{}', 'a INT; b INT');
-- fails
SELECT try_sum(n + 1L) FROM VALUES (9223372036854775807L) AS t(n);
-- fails
SELECT avg(n + 1) FROM VALUES (2147483647) AS t(n);
-- fails
SELECT sum(n) FROM VALUES (99999999999999999999999999999999999999), (1) AS t(n);
-- fails
SELECT to_timestamp('2023-05-002', 'yyyy-MM-DDD');
-- fails
SELECT nullifzero('1.5');
