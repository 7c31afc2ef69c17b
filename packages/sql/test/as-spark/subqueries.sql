WITH hits AS (SELECT * FROM logs WHERE message LIKE '%refused%'), counts (name, n) AS (SELECT service, count(*) FROM hits GROUP BY 1)
SELECT h.id, c.n FROM hits h JOIN counts c ON c.name = h.service WHERE h.latency > (SELECT avg(latency) FROM hits);
SELECT service, (SELECT count(*) FROM logs l WHERE l.service = s.service AND contains(l.message, 'GET')), EXISTS (SELECT 1 FROM logs WHERE service = s.service AND latency > 98) FROM services s;
SELECT id FROM logs l WHERE EXISTS (SELECT 1 FROM services s WHERE s.service = l.service AND contains(l.message, 'refused')) OR id = 1;
SELECT id FROM logs WHERE service NOT IN (SELECT service FROM services WHERE contains(team, 'Core')) AND day = '2026-01-31';
WITH logs AS (SELECT 1 AS x), b AS (WITH logs AS (SELECT x + 1 AS x FROM logs) SELECT * FROM logs) SELECT * FROM LOGS, b;
WITH t AS (SELECT id FROM range(3)) SELECT * FROM t a JOIN t b USING (id) WHERE id IN (SELECT max(id) FROM t);
SELECT count_if(r = again) FROM (SELECT rand() AS r, r AS again FROM range(5));
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5) SELECT * FROM n ORDER BY i;
WITH RECURSIVE staff AS (SELECT * FROM VALUES (1, NULL, 'a'), (2, 1, 'b'), (3, 2, 'c'), (4, 1, 'd') AS t(id, boss, name)),
  chain AS (SELECT id, name AS path, 0 AS level FROM staff WHERE boss IS NULL UNION ALL SELECT s.id, path || '/' || s.name, level + 1 FROM staff s JOIN chain c ON s.boss = c.id)
SELECT * FROM chain;
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT * FROM n LIMIT 3;
SELECT x, x NOT IN (SELECT 1), x IN (SELECT id FROM range(0)) FROM VALUES (1), (2) AS t(x);
SELECT x FROM VALUES (1), (2), (NULL) AS t(x) WHERE x NOT IN (SELECT * FROM VALUES 1, NULL);
SELECT x FROM VALUES (1), (2), (NULL) AS t(x) WHERE x NOT IN (SELECT id FROM range(0));
SELECT * FROM VALUES (1, 1), (1, 2), (2, NULL), (3, NULL), (4, 4) AS t(a, b) WHERE (a, b) NOT IN (SELECT * FROM VALUES (1, 1), (2, 2), (4, NULL));
SELECT * FROM VALUES (1, 1), (1, 2), (2, NULL) AS t(a, b) WHERE (a, b) IN (SELECT * FROM VALUES (1L, 1), (2L, NULL));
SELECT id FROM range(4) a WHERE id NOT IN (SELECT b.id FROM range(3) b WHERE b.id % 2 = a.id % 2) OR NOT EXISTS (SELECT * FROM range(9) c WHERE c.id < a.id);
SELECT id, (SELECT count(*) + 1 FROM range(2) b WHERE b.id = a.id), (SELECT max(b.id) FROM range(3) b WHERE b.id < a.id), (SELECT b.id FROM range(2) b WHERE b.id = a.id),
  (SELECT b.id FROM range(9) b WHERE b.id % 3 = a.id ORDER BY b.id DESC LIMIT 1), (SELECT a.id + 1), (SELECT collect_list(b.id) FROM range(2) b WHERE b.id = a.id) FROM range(4) a;
SELECT id % 2 AS k, sum(id) / (SELECT sum(id) FROM range(5)) FROM range(5) GROUP BY 1 HAVING sum(id) > (SELECT 4);
SELECT k FROM VALUES (1), (1), (2) AS t(k) GROUP BY k HAVING EXISTS (SELECT 1 FROM range(2) WHERE id = k);
SELECT ((SELECT 1) + 1), ((SELECT 1) UNION (SELECT 1)), (SELECT id FROM range(0)), (WITH t AS (SELECT 2) SELECT * FROM t), round((SELECT 2.55D), 1), string((SELECT 1e10)),
  int((SELECT '7')), try_add((SELECT 1), 1), 1 / (SELECT 4), (SELECT 1.5) / (SELECT 7.0);
SELECT round((SELECT avg(id * 1.5) FROM range(9) WHERE id % 2 = 0 AND string(id / 2) <> '1.0') / (SELECT sum(id * 0.5) FROM range(9)), 2);
SELECT count(*), count(DISTINCT r) FROM (SELECT rand() AS r, rand() AS s FROM range(50) ORDER BY s LIMIT 20) WHERE r BETWEEN 0 AND 1;
WITH t AS (SELECT rand() AS r FROM range(3)) SELECT count(*) FROM t;
SELECT a, count(*) FROM VALUES (1, 1), (1, 2), (2, NULL) AS t(a, b) GROUP BY a HAVING (a, count(*)) IN (SELECT 1, 2);
SELECT id, (SELECT max(b.id) FROM range(3) b WHERE b.id = a.id) / (id + 1.5), round((SELECT avg(b.id) FROM range(3) b WHERE b.id <= a.id), 1), CASE WHEN id > 5 THEN (SELECT 1) END FROM range(3) a;
WITH RECURSIVE d(x) AS (SELECT date'2024-01-30' UNION ALL SELECT x + 1 FROM d WHERE x < '2024-02-02') SELECT * FROM d a JOIN d b USING (x);

SELECT concat_ws((SELECT min(service) FROM logs), 'a', level), array_remove(tags, (SELECT 'shared')) FROM logs;

WITH traces AS (SELECT * FROM VALUES ('at Math.random()'), ('uuid()') t(line) WHERE line LIKE '%random()%')
SELECT count(*) FROM traces a, traces b;
