SELECT * FROM kinds ORDER BY id;
SELECT * FROM logs ORDER BY id;
SELECT 1, 2147483648, -2147483648, 9223372036854775808, -9223372036854775808, 1Y, 1s, 1l, 1.0, .5, 5., 0.050, 00.10, 1e2, 1.5E-3, 1f, 1D, 1BD, 0.0, TRUE, NULL,
  X'1aF', DATE '2024-1-2', TIMESTAMP '2024-01-02T03:04:05+01:00', TIMESTAMP_NTZ '2024-01-02 03:04:05', timestamp'2024-01-02';
SELECT "double", 'it\'s', "say \"hi\"", 'it''s', 'a' 'b' "c", 'tab\there', 'back\\slash', '\u00e9\U0001F600', '\101', '\d\%\_', r'\d+\n', 'a;b', '-- no', '/* no */', 'nul\0l';
sElEcT /* a /* nested */ comment */ `my col`, T.`a``b`, `SELECT`, t.Value + 1 value, 1 AS `x.y`, date, timestamp, 2 year -- the rest
FrOm VaLuEs (1, 2, 3, 4, 5, 6) t(`My Col`, `a``b`, `select`, VALUE, date, timestamp);
SELECT /*+ REPARTITION(2) */ * EXCEPT (b), t.* EXCEPT (a, s), s.*, struct(*) FROM VALUES (1, 2, named_struct('x', 3, 'y', 4)) AS t(a, b, s);
SELECT a + 1 AS b, b * 2 AS c, c + a AS a, a AS d FROM VALUES (1), (2) AS t(a);
SELECT id, actor.name, logs.actor.AGE, actor['name'], attrs['region'], attrs.host, attrs['none'], tags[0] FROM logs WHERE id BETWEEN 10 AND 14;
SELECT a, b FROM VALUES (1, 'x'), (NULL, 'y'), (2, NULL), (1, NULL), (1, 'B') AS t(a, b) ORDER BY a DESC, b;
SELECT a, b FROM VALUES (1, 'x'), (NULL, 'y'), (2, NULL), (1, NULL) AS t(a, b) ORDER BY 1 NULLS LAST, 2 DESC NULLS FIRST;
SELECT -a AS a, b FROM VALUES (1, 3), (2, 2), (3, 9) AS t(a, b) ORDER BY a + 0, t.a;
SELECT b FROM VALUES (1, 3), (2, 2), (3, 9) AS t(a, b) ORDER BY -a LIMIT 1 + 1 OFFSET 1;
SELECT * FROM VALUES (2, 1), (1, 2), (1, NULL) ORDER BY ALL DESC LIMIT ALL;
SELECT DISTINCT t.a, b % 2 FROM VALUES (1, 3), (1, 5), (NULL, 2), (NULL, 4) AS t(a, b) ORDER BY t.a DESC, 2;
SELECT DISTINCT a FROM VALUES (1), (1), (2) AS t(a) ORDER BY -t.a;
SELECT * FROM (SELECT id FROM range(10) ORDER BY id DESC LIMIT 4) WHERE id % 2 = 0;
SELECT * FROM range(10, 0, -3) AS r(n), range(2);
VALUES (1, 'a'), (2.5, NULL);
SELECT 1 AS a UNION SELECT 1.0 UNION ALL SELECT 2L UNION ALL SELECT NULL ORDER BY a;
SELECT 1 UNION ALL SELECT '2';
SELECT * FROM VALUES 1, 1, 1, 2, NULL, NULL EXCEPT ALL SELECT * FROM VALUES 1, NULL;
SELECT * FROM VALUES 1, 1, 2, NULL, NULL INTERSECT ALL SELECT * FROM VALUES 1, 1, 1, NULL;
SELECT 1 UNION SELECT 2 INTERSECT SELECT 3 UNION SELECT 4 MINUS SELECT 4;
(SELECT id FROM range(5) ORDER BY id DESC LIMIT 2) UNION ALL (SELECT id FROM range(5) ORDER BY id LIMIT 1) ORDER BY id LIMIT 2;
SELECT id, explode(a) FROM VALUES (1, array(1, NULL)), (2, array()), (3, NULL) AS t(id, a);
SELECT id, posexplode_outer(m) AS (p, k, v) FROM VALUES (1, map('a', 1, 'b', 2)), (2, map()), (3, NULL) AS t(id, m);
SELECT id, x, e.y, pos FROM VALUES (1, array(array(1, 2), array())), (2, NULL) AS t(id, a)
LATERAL VIEW OUTER explode(a) AS x LATERAL VIEW OUTER posexplode(x) e AS pos, y;
SELECT inline(array(named_struct('a', 1, 'b', 'x'), NULL));
SELECT * FROM explode(array(1, 2)) AS a(x), LATERAL explode(sequence(1, x)) AS b(y);
SELECT explode(collect_set(a)) AS x FROM VALUES (1), (1), (2) AS t(a) ORDER BY x DESC;
SELECT stack(2, 'a', 1, 'b') AS (k, v);
SELECT j.* FROM VALUES ('{"a": 1, "b": {"c": "x"}}'), ('no') AS t(s) LATERAL VIEW json_tuple(s, 'a', 'b', 'z') j AS a, b, z;
SELECT tag, count(*) FROM logs LATERAL VIEW explode(tags) t AS tag WHERE tag LIKE 't%' AND message LIKE '%refused%' GROUP BY tag;
SELECT id FROM logs WHERE message LIKE '%refused%10.0.1.%' OR contains(message, 'Zeitüber') AND level IN ('WARN', NULL);
SELECT id FROM logs WHERE NOT contains(message, 'refused') AND message NOT LIKE 'GET%' AND (message LIKE '100\%%') IS NOT TRUE;
SELECT id FROM logs WHERE ts >= '2026-01-31' AND ts < timestamp'2026-02-01 00:00:00' - INTERVAL 12 HOURS OR day = '2026-01-30';
SELECT id FROM logs WHERE date(ts) IN ('2026-01-30', '2026-02-01') AND day < timestamp'2026-02-01 00:00:01' AND id <> 1;
SELECT id FROM (SELECT id, message FROM logs ORDER BY id LIMIT 10) WHERE contains(message, 'refused');
SELECT * FROM (SELECT id, message AS m FROM logs UNION ALL SELECT tier, team FROM services UNION ALL SELECT -1, 'refused') WHERE m LIKE '%refused%';
SELECT (SELECT count(*) FROM logs VERSION AS OF 0), (SELECT count(*) FROM logs FOR VERSION AS OF 1), (SELECT min(id) FROM logs VERSION AS OF 0 l WHERE l.id > 3 AND message LIKE '%refused%');
SELECT '01' UNION ALL SELECT '1' UNION SELECT 2;
SELECT id FROM range(2) UNION ALL SELECT 7 ORDER BY id + 1 DESC;
SELECT values, table, interval, user, group, end FROM VALUES (1, 2, 3, 4, 5, 6) t(values, table, interval, user, group, end) WHERE (values > 0);

SELECT id FROM logs WHERE actor BETWEEN named_struct('name', 'user2', 'age', 0) AND named_struct('name', 'user4', 'age', 0)
  AND tags >= array('t1') AND tags < array('t3');
