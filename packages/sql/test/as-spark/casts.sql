SELECT id, string(tiny), string(big), string(f), string(d), string(money), string(flag), string(dt), string(ts),
  string(ntz), string(list), int(f), bigint(d), int(money), int(flag), double(flag), bigint(ts), double(ts),
  float(big), double(f), double(money), float(money), boolean(n), boolean(d), boolean(money), binary(s),
  date(ts), date(ntz), timestamp(dt), timestamp(ntz), ts::timestamp_ntz, dt::timestamp_ntz, timestamp(n),
  timestamp(money), timestamp(f), decimal(money), cast(d AS decimal(20, 2)), cast(ts AS decimal(20, 3)),
  cast(flag AS decimal(3, 1)), try_cast(small AS tinyint), try_cast(big AS int), try_cast(d AS int),
  try_cast(money AS decimal(3, 1)), try_cast(ts AS smallint), cast(list AS array<string>)
FROM kinds ORDER BY id;
SELECT s, try_cast(s AS tinyint), try_cast(s AS int), try_cast(s AS bigint), try_cast(s AS float),
  try_cast(s AS double), try_cast(s AS decimal(6, 2)), try_cast(s AS decimal(38, 0)), try_cast(s AS boolean)
FROM VALUES ('1'), (' 42 '), ('\t7\n'), ('+5'), ('-0'), ('007'), ('128'), ('1.5'), ('1.'), ('.5'), ('-2.345'), ('1e3'),
  ('1E-2'), ('1e40'), ('1e400'), ('1e-400'), ('1_000'), ('1,000'), ('0x1F'), ('1d'), ('2.5F'), ('1L'), (''), ('-'), ('.'), ('NaN'),
  ('nan'), ('-Infinity'), ('inf'), ('2147483648'), ('9223372036854775808'), ('9999.995'), ('TRUE'), (' no '), ('on'), ('0'),
  (NULL) AS t(s) ORDER BY s;
SELECT s, try_cast(s AS date), try_cast(s AS timestamp), try_cast(s AS timestamp_ntz)
FROM VALUES ('2024'), ('2024-2'), ('2024-2-3'), (' 2024-02-29 '), ('2023-02-29'), ('2024-13-01'), ('20240229'),
  ('2024/02/29'), ('24-02-29'), ('2024-02-29T'), ('2024-02-29 junk'), ('2024-02-29 7'), ('2024-02-29 7:5'),
  ('2024-02-29T07:05:09'), ('2024-02-29 07:05:09.'), ('2024-02-29 07:05:09.123456789'), ('2024-02-29 24:00:00'),
  ('2024-02-29 23:59:60'), ('2024-02-29T07:05:09Z'), ('2024-02-29T23:05:09.5-08:00'), ('2024-02-29 07:05:09+0530'),
  ('2024-02-29 07:05:09 +01'), ('2024-02-29 07:05:09+1:00'), ('2024-02-29 07:05:09 UTC'), ('2024-07-01 07:05:09 Europe/Berlin'),
  ('2024-07-01 07:05:09 GMT+2'), ('2024-07-01 07:05:09 UTC-03:30'), ('2024-07-01 07:05:09 PST'), ('2024-07-01 07:05:09 EST'),
  ('2024-07-01 07:05:09 Nowhere'), ('2024-07-01 07:05:09 PM'), ('2024-02-29T07:05Z'), ('2024-07-01 07:05:09+25:00'),
  ('2024-02-29 07:05:09,123'), ('+2024-01-01'), ('1582-10-10'), ('epoch'), ('infinity'), ('') AS t(s) ORDER BY s;
SELECT try_cast('2024-02-29T23:05:09-08:00' AS date), timestamp('2024-02-29T23:05:09-08:00'),
  try_cast('2024-02-29 24:00:00' AS timestamp), try_cast('2023-02-29' AS date), try_cast('2024-02-29 07:05' AS timestamp),
  '2024-02-29 07:05:09+02:00'::timestamp_ntz, try_cast('2024-02-29t07:05:09z' AS timestamp),
  timestamp('2024-02-29 07:05:09.9999999'), date('2024-02-29 23:59:59');
SELECT string(1e7), string(9999999.5D), string(0.001D), string(0.0001D), string(1.23456789e-20), string(-0.0D), string(100D),
  string(0.1F), string(1e10F), string(16777216F), string(double('nan')), string(float('-inf')), string(0.1D + 0.2D),
  string(0.5), string(-0.05), string(1.50), string(0.00000001), string(x'6869'), string(NULL), string(double(0.1F));
SELECT string(array(1.5D, NULL)), string(array()), string(map('a', array(1), 'b', NULL)), string(struct(1, 'x', NULL)),
  string(array(struct(date'2024-01-01', true)));
SELECT cast(array('1', 'x') AS array<string>), try_cast(array('1', 'x') AS array<int>), cast(map(1, '2') AS map<string, int>),
  cast(named_struct('a', 1, 'b', '2') AS struct<x: double, y: int>), cast(NULL AS array<int>), cast(array() AS array<date>),
  cast('abcdef' AS varchar(3)), cast(12 AS char(5));
SELECT int(2.9), int(-2.9), int(2.9D), tinyint(127.9), decimal(2.5), decimal(-2.5), cast(1.005D AS decimal(5, 2)),
  cast(0.1F AS decimal(20, 12)), cast(1.25e-5 AS decimal(10, 6)), cast(1e20 AS decimal(38, 2)), cast(99.995 AS decimal(5, 2)),
  try_cast(99.995 AS decimal(4, 2)), try_cast(double('nan') AS int), try_cast(double('inf') AS decimal(5, 0)),
  cast(double('nan') AS decimal(5, 0)), boolean(double('nan')), float(1e300), try_cast(2147483647.5D AS int),
  try_cast(9223372036854775807L AS decimal(19, 0)), double(12345678901234567890.123456789), float(0.1), double(0.3),
  try_cast(1e19 AS bigint);
SELECT timestamp(0), timestamp(-1.5), timestamp(1700000000.123456), timestamp(1700000000.5D), try_cast(double('nan') AS timestamp),
  bigint(timestamp'1969-12-31 23:59:59.5'), double(timestamp'2024-01-01 00:00:00.25'), int(timestamp'2024-01-01 00:00:00');
SELECT cast(90 AS interval minute), cast(14 AS interval year to month), int(INTERVAL 3 DAYS), bigint(INTERVAL '1 02' DAY TO HOUR),
  cast(INTERVAL 1.5 SECONDS AS decimal(5, 2)), cast(INTERVAL 90 MINUTES AS interval hour), cast(INTERVAL 14 MONTHS AS interval year),
  cast(INTERVAL 36 HOURS AS interval day to second), string(INTERVAL -90 SECONDS), cast(1.5 AS interval second),
  bigint(timestamp'2024-01-02 00:00:01.7' - timestamp'2024-01-01 00:00:00'), int(date'2024-03-01' - date'2024-01-01');
SELECT 1 = '1', '01' = 1, 1.0 = '1', 1.5 > '1.25', '10' > '9', true = 'true', date'2024-01-01' = '2024-1-1',
  date'2024-01-01' < timestamp'2024-01-01 00:00:01', date'2024-01-01' = '2024-01-01 10:00:00', 1 IN ('1', 2), 0.1F = 0.1, 0.1D = 0.1,
  9007199254740993L = 9007199254740992D, 16777217 = 16777216F, timestamp_ntz'2024-01-01 00:00:00' = timestamp'2024-01-01 00:00:00',
  array(1) = array(1L), struct(1, 'a') < struct(1, 'b'), (1, 2) = (1, 2), (1, 2) IN ((1, 2), (3, 4)), x'00' < x'ff', 'é' > 'z';
SELECT coalesce(1Y, 1S), coalesce(1, 1L), coalesce(1, 1.5), coalesce(1L, 1.5), coalesce(1, 1F), coalesce(1Y, 1F), coalesce(1F, 1.5), coalesce(1F, 2F),
  coalesce('2', 1), coalesce('2', 1.5), coalesce('2', 1F), coalesce('2024-01-01', date'2020-01-01'), coalesce(NULL, NULL),
  if(true, date'2024-01-01', timestamp'2024-01-01 01:00:00'), if(true, array(1), array(1.5)), if(false, 'true', false),
  coalesce(cast(1 AS decimal(38, 0)), 0.123), coalesce(INTERVAL 1 DAY, INTERVAL 1 HOUR), coalesce(map('a', 1), map('b', 2L)),
  CASE 1 WHEN 1 THEN 1 WHEN 2 THEN 2.50 ELSE '3' END;
SELECT array(1, NULL) = array(1, NULL), array(1, NULL) < array(1, 0), array(1) < array(1, NULL), struct(1, int(NULL)) = struct(1, int(NULL)),
  struct(int(NULL)) < struct(1), array(2) > array(1, 5), array(1, NULL) IN (array(1, NULL)), array(NULL, 1) <> array(NULL, 2),
  least(array(1), array(int(NULL))), greatest(struct(1), struct(int(NULL)));
SELECT a FROM VALUES (array(1, 2)), (array(1, NULL)), (array()), (NULL), (array(NULL)), (array(1)) AS t(a) ORDER BY a;
SELECT a FROM VALUES (1, struct(1, 2)), (2, struct(1, NULL)), (3, NULL), (4, struct(NULL, 3)) AS t(i, a) ORDER BY a DESC;
SELECT min(struct(a, b)), max(struct(a, b)), max_by(b, array(a, b)) FROM VALUES (1, 2), (1, NULL), (NULL, 3) AS t(a, b);
SELECT * FROM VALUES (1, 1L, date'2024-01-01'), (1.5F, 2F, timestamp'2024-01-01 01:00:00');
SELECT greatest(1, 2F), array(1, 2F), 1 IN (1F), 1.10 = 1.1, 100 > 99.5, coalesce(1, 0.5, 2L), if(true, 1, 0.5), CASE WHEN true THEN 0 ELSE 1.25 END, nullif(1.5, 0), 5 % 1.5, greatest(0, 1.5), -(1) * 1.5, cast(1 AS bigint) * 1.5, bigint(2) / 1.5, (1 + 1) * 1.5;
SELECT cast(-0.0D AS string), string(-(0D)), string(0D * -1), string(round(-0.4D)), string(ceil(-0.5D)), string(rint(-0.4)), string(1.0E-5F), string(123456.789F);
SELECT cast(1.5 AS interval minute), cast(1.2345678 AS interval second), cast(-1.5 AS interval day to hour), cast(INTERVAL '1:30.5' MINUTE TO SECOND AS decimal(5, 0)), int(INTERVAL -1.5 SECONDS);
SELECT cast(cast(0.1 AS decimal(38, 30)) AS double) = 0.1D, double(cast(1234.5678 AS decimal(38, 18))) = 1234.5678D, string(double(123456789.123456789)), string(float(16777217.5)), string(double(2 / 3.0)), string(double(0.12345678901234567890123));
SELECT s IN ('1', 2), s BETWEEN 1 AND '10', s = 1.0 FROM VALUES ('01'), ('2') t(s);

SELECT cast(2.7 AS INTERVAL MONTH), cast(-2.5 AS INTERVAL MONTH), date'2020-01-01' + cast(1.5 AS INTERVAL YEAR),
  timestamp'2020-01-01' + cast(1.5 AS INTERVAL HOUR), cast(1.7 AS INTERVAL DAY), try_cast(2147483648 AS INTERVAL MONTH);

SELECT try_cast(s AS DECIMAL(5,2)), try_cast(double(s) AS DECIMAL(30,2)), 12345e-2BD
FROM VALUES ('5e-7'), ('-12345E-2'), ('0.000123e5'), ('5e-3'), ('1e3'), ('0e9'), ('1.25e20') AS t(s);

SELECT date_format(try_cast(s AS TIMESTAMP), 'HH:mm:ss.S'), year(try_cast(s AS TIMESTAMP)) > 2020, try_cast(s AS TIMESTAMP_NTZ)
FROM VALUES ('10:11:12'), (' 1:2 '), ('T10'), ('T23:59:58.5'), ('24:00'), ('10') AS t(s);

SELECT try_cast(s AS TIMESTAMP), try_cast(s AS DATE)
FROM VALUES ('+2020'), ('+2020-03'), ('+2020-03-04 1:2:3Z'), ('2020-03-04 01:02:03 UT'), ('2020-03-04 01:02:03+1:2'), ('today') AS t(s);

SELECT unix_date(try_cast(dirty AS DATE)), unix_micros(try_cast(dirty AS TIMESTAMP)), year(try_to_timestamp(dirty)),
  year(try_cast(dirty AS TIMESTAMP_NTZ))
FROM VALUES ('2024-01-01'), ('-1500'), ('-0044-03'), ('-0044-03-15'), ('-0004-02-29 01:02:03+01:00'), ('-0001-02-29'),
  ('-123456'), ('-999999'), ('-15'), ('+-1500'), ('--1500'), ('-1500-13'), ('10:11:12 GET/index') AS t(dirty);
