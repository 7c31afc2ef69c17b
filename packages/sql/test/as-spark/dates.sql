SELECT d, year(d), quarter(d), month(d), day(d), dayofmonth(d), dayofyear(d), weekofyear(d), dayofweek(d), weekday(d), dayname(d), monthname(d), last_day(d), unix_date(date(d)), hour(d), minute(d), second(d)
FROM VALUES (timestamp'2024-02-29 23:59:58.9'), (timestamp'1969-12-31 23:59:59.5'), (timestamp'2021-01-03'), (timestamp'2024-12-30 12:00:00'), (NULL) AS t(d);

SELECT ts, extract(YEAR FROM ts), extract(YEAROFWEEK FROM ts), extract(QTR FROM ts), extract(MON FROM ts), extract(WEEK FROM ts), extract(D FROM ts), extract(DOW FROM ts), extract(DOW_ISO FROM ts), extract(DOY FROM ts),
  extract(HOUR FROM ntz), date_part('min', ts), datepart('SECONDS', ts), extract(SECOND FROM dt), date_part(NULL, ts), hour(ntz), year('2020-05-06'), hour('2020-05-06 07:08:09')
FROM kinds;

SELECT i, extract(DAY FROM i), extract(HOUR FROM i), extract(MINUTE FROM i), extract(SECOND FROM i), extract(YEAR FROM m), extract(MONTH FROM m), date_part('h', INTERVAL 50 HOURS)
FROM VALUES (INTERVAL '3 04:05:06.789' DAY TO SECOND, INTERVAL '2-11' YEAR TO MONTH), (INTERVAL '-3 04:05:06.789' DAY TO SECOND, INTERVAL '-2-1' YEAR TO MONTH), (NULL, NULL) AS t(i, m);

-- fails
SELECT extract(FORTNIGHT FROM date'2020-01-01');

SELECT d, n, date_add(d, n), dateadd(d, 1), date_sub(d, n), add_months(d, n), datediff(d, '2020-01-01'), date_diff(d, timestamp'2020-01-01 23:00:00'), next_day(d, 'mon'), next_day(d, 'SU'), next_day(d, NULL),
  date_from_unix_date(n), date_add(d, '2'), date_add('2020-01-31 10:00:00', n)
FROM VALUES (date'2024-01-31', 1), (date'2024-02-29', -12), (date'1969-12-28', 0), (date'2023-02-28', 13), (NULL, 1), (date'2020-01-01', NULL) AS t(d, n);

SELECT a, b, months_between(a, b), months_between(a, b, false), months_between(a, b, NULL), timestampdiff(YEAR, b, a), timestampdiff(QUARTER, b, a), timestampdiff(MONTH, b, a), timestampdiff(WEEK, b, a), datediff(DAY, b, a),
  timestampdiff(HOUR, b, a), timestampdiff(MINUTE, b, a), timestampdiff(SECOND, b, a), timestampdiff(MILLISECOND, b, a), timestampdiff(MICROSECOND, b, a)
FROM VALUES (timestamp'2024-02-29 10:00:00', timestamp'2024-01-31 12:00:00'), (timestamp'2023-03-15 00:00:00', timestamp'2024-03-15 00:00:01'), (timestamp'2024-03-15 00:00:00', timestamp'2023-03-15 00:00:00.5'),
  (timestamp'1969-12-31 23:59:59.5', timestamp'1997-02-28 10:30:00'), (timestamp'2024-01-31 12:00:00', timestamp'2024-02-29 13:00:00'), (timestamp'2024-03-01 01:00:00', timestamp'2024-01-31 12:00:00'), (NULL, timestamp'2020-01-01') AS t(a, b);

SELECT ts, timestampadd(YEAR, 1, ts), timestampadd(QUARTER, -1, dt), dateadd(MONTH, n, ntz), timestampadd(WEEK, n, ts), date_add(DAY, n, ts), timestampadd(DAYOFYEAR, 1, ts), timestampadd(HOUR, n, ts), timestampadd(MILLISECOND, n, ts),
  unix_seconds(ts), unix_millis(ts), unix_micros(ts), unix_timestamp(ts), to_unix_timestamp(dt), unix_timestamp(ntz), timestamp_seconds(n), timestamp_seconds(money), timestamp_seconds(f), timestamp_millis(n), timestamp_micros(small), to_date(ts), to_timestamp(n), to_timestamp_ntz(dt), to_timestamp_ltz(ntz)
FROM kinds;

SELECT u, date_trunc(u, timestamp'2024-08-15 13:14:15.678912'), date_trunc(u, timestamp'1969-12-31 23:59:59.9995'), trunc(date'2024-08-15', u), date_trunc('week', date'2021-01-03'), date_trunc('HOUR', '2020-01-01 10:30:00'), trunc('2020-05-06', 'MM'), date_trunc('nope', date'2021-01-03')
FROM VALUES ('YEAR'), ('yy'), ('quarter'), ('MM'), ('mon'), ('week'), ('DD'), ('day'), ('hour'), ('minute'), ('second'), ('millisecond'), ('microsecond'), ('nope'), (NULL) AS t(u);

SELECT make_date(2024, 2, 29), make_date(NULL, 1, 1), make_timestamp(2024, 2, 29, 23, 59, 58.123456), make_timestamp(2024, 12, 31, 23, 59, 60), make_timestamp(2024, 7, 1, 12, 0, 0, 'Europe/Berlin'), make_timestamp(2024, 1, 1, 0, 0, NULL), make_timestamp_ntz(1969, 1, 1, 0, 0, 1.000001),
  make_dt_interval(), make_dt_interval(1, 2), make_dt_interval(-1, 2, 3, 4.5), make_dt_interval(NULL), make_ym_interval(1, 14), make_ym_interval(-1), make_ym_interval();

-- fails
SELECT make_date(2023, 2, 29);

-- fails
SELECT make_timestamp(2023, 2, 1, 24, 0, 0);

SELECT z, from_utc_timestamp(timestamp'2024-07-01 12:00:00', z), to_utc_timestamp(timestamp'2024-01-01 12:00:00.5', z), to_utc_timestamp('2024-03-10 02:30:00', z), to_utc_timestamp('2024-11-03 01:30:00', z), to_utc_timestamp('2024-10-27 02:30:00', z),
  convert_timezone(z, 'Asia/Tokyo', timestamp_ntz'2024-07-01 12:00:00'), convert_timezone(z, timestamp_ntz'1965-07-01 12:00:00')
FROM VALUES ('UTC'), ('Z'), ('America/New_York'), ('Europe/Berlin'), ('Asia/Kolkata'), ('+02:00'), ('-0530'), ('GMT+1'), ('UTC-3'), ('PST'), ('EST'), ('CET'), ('IST'), (NULL) AS t(z);

SELECT ts, date_format(ts, 'yyyy-MM-dd HH:mm:ss.SSS'), date_format(ts, 'yy/M/d H:m:s'), date_format(ts, 'dd/MMM/yyyy:HH:mm:ss Z'), date_format(ts, "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX"), date_format(ts, 'EEEE, MMMM d, y h:mm a'),
  date_format(ts, 'E D DD DDD Q QQ QQQ QQQQ'), date_format(ts, "hh 'o''clock' '' k kk K KK"), date_format(ts, 'S SSSSSSSSS x xx xxx X z VV ZZZZ ZZZZZ O'), date_format(ts, 'yyyy[-MM] % G LLL L F'), date_format(ts, ''), date_format(ts, NULL), from_unixtime(unix_seconds(ts)), from_unixtime(unix_seconds(ts), 'yyyyMMdd')
FROM VALUES (timestamp'2024-02-29 23:59:58.123456'), (timestamp'1969-01-05 00:04:05.05'), (timestamp'2001-10-01 12:00:00'), (NULL) AS t(ts);

SELECT s, try_to_timestamp(s, 'dd/MMM/yyyy:HH:mm:ss Z')
FROM VALUES ('10/Oct/2000:13:55:36 -0700'), ('10/OCT/2000:13:55:36 +0530'), ('01/jan/1960:00:00:00 +0000'), ('10/Okt/2000:13:55:36 -0700'), ('32/Oct/2000:13:55:36 -0700'), ('10/Oct/2000:13:55:36'), (''), (NULL) AS t(s);

SELECT s, try_to_timestamp(s, "yyyy-MM-dd'T'HH:mm:ss.SSSXXX"), try_to_timestamp(s, "yyyy-MM-dd'T'HH:mm:ss[.SSSSSSSSS][XXX]"), try_to_timestamp(s, "yyyy-MM-dd'T'HH:mm:ssX"), try_to_timestamp(s, "yyyy-MM-dd'T'HH:mm:ss'Z'"), try_to_timestamp(s, "yyyy-MM-dd['T'HH:mm[:ss]]")
FROM VALUES ('2024-02-29T10:11:12.345Z'), ('2024-02-29T10:11:12.3+02:00'), ('2024-02-29T10:11:12.123456789-08:00'), ('2024-02-29T10:11:12Z'), ('2024-02-29T10:11:12+02'), ('2024-02-29T10:11:12-0330'), ('2024-02-29T10:11:12'), ('2024-02-29T10:11'), ('2024-02-29'),
  ('2023-02-29T10:11:12Z'), ('2024-02-29T24:00:00Z'), ('2024-02-29T23:59:60Z'), ('2024-2-9T10:11:12Z') AS t(s);

SELECT to_timestamp('Mar 5 07:08:09', 'MMM d HH:mm:ss'), to_timestamp('2024-01-02 03:04:05,678', 'yyyy-MM-dd HH:mm:ss,SSS'), to_timestamp('20240102030405', 'yyyyMMddHHmmss'), to_timestamp('1/2/99 12:04 am', 'M/d/yy h:mm a'), to_timestamp('1/2/24 1:04 PM', 'M/d/yy h:mm a'),
  to_timestamp('12:30', 'hh:mm'), to_timestamp('13:30', 'HH:mm'), to_date('2024-060', 'yyyy-DDD'), to_date('September 3, 2024', 'MMMM d, yyyy'), to_date('2024-05', 'yyyy-MM'), to_date('2024-05-06 23:00 -0500', 'yyyy-MM-dd HH:mm Z'), to_date(20240102, 'yyyyMMdd'),
  to_timestamp('2024-07-01 12:00:00 UTC', 'yyyy-MM-dd HH:mm:ss z'), to_timestamp('2024-07-01 12:00:00 GMT', 'yyyy-MM-dd HH:mm:ss zzz'), to_timestamp('2024-07-01 12:00 Europe/Paris', 'yyyy-MM-dd HH:mm VV'), to_timestamp_ntz('2024-07-01 12:00+02:00', 'yyyy-MM-dd HH:mmXXX'),
  unix_timestamp('1969-12-31 23:59:59'), unix_timestamp('2024-01-02', 'yyyy-MM-dd'), to_date('2024-01-02 10:00:00'), to_timestamp('x', NULL), try_to_timestamp('3 Sep 2024', 'd MMMM yyyy'), try_to_timestamp('3 September 2024', 'd MMM yyyy'), try_to_timestamp('2024-01-02 ', 'yyyy-MM-dd'),
  to_timestamp('24:05', 'kk:mm'), try_to_timestamp('13:00 AM', 'HH:mm a'), try_to_timestamp('13:00 PM', 'HH:mm a'), try_to_timestamp('00:10 AM', 'hh:mm a'), from_unixtime('86400'), from_unixtime(1.9);

-- fails
SELECT to_timestamp(s, 'yyyy-MM-dd') FROM VALUES ('yesterday') AS t(s);

SELECT date_format(ts, 'yyyy-MM-dd HH'), count(*) FROM logs WHERE to_date(ts) = '2026-01-31' AND hour(ts) < 6 GROUP BY 1;

SELECT s, try_to_timestamp(s, 'yyyy-MM-dd HH:mm:ss z'), try_to_timestamp(s, 'yyyy-MM-dd HH:mm:ss VV')
FROM VALUES ('2024-07-01 12:00:00 UTC'), ('2024-07-01 12:00:00 Z'), ('2024-07-01 12:00:00 +02:00'), ('2024-07-01 12:00:00 GMT+02:00'), ('2024-07-01 12:00:00 Asia/Tokyo'), ('x') AS t(s);

SELECT s, try_to_timestamp(s, 'yyyy-MM-dd'), try_to_timestamp(s, 'y-M-d'), try_to_timestamp(s, '[yyyy-MM-dd][dd/MM/yyyy]'), try_to_timestamp(s, 'yyyyMMdd'), try_to_timestamp(s, 'yyyy-DDD'), try_to_timestamp(s, 'MM-dd'), try_to_timestamp(s, '')
FROM VALUES ('0987-01-01'), ('1582-10-10'), ('24-1-2'), ('02/03/2024'), ('20240230'), ('20240229'), ('2023-366'), ('02-29'), (''), ('9999-12-31') AS t(s);

-- fails
SELECT next_day(dt, 'x') FROM kinds;

SELECT date_format(date'0987-01-02', 'yyyy y yy'), date_format('2020-01-02T03:04:05Z', 'HH'), add_months('2024-02-29', 12), trunc(timestamp'2024-05-05 01:00:00', 'year'), weekofyear('2024-01-01'), datediff('2024-01-02', '2024-01-01 23:00:00'), timestamp_millis(-1), to_timestamp(1.5), from_unixtime(-1), make_date('2020', 1, 1), make_timestamp(2020, 1, 1, 1, 1, '1.5'), to_char(date'2020-01-02', 'yyyy'), to_varchar(timestamp'2020-01-02 03:04:05', 'HH'), make_timestamp_ltz(2020, 1, 1, 1, 1, 1);

SELECT s, try_to_date(s), try_to_date(s, 'd/M/yyyy'), try_to_timestamp(s)
FROM VALUES ('2024-02-29'), ('29/2/2024'), ('29/2/2023'), ('soon'), (NULL) AS t(s);

SELECT convert_timezone('UTC', zone, cast(at AS TIMESTAMP_NTZ)), make_timestamp(cast(y AS INT), 1, 1, 0, 0, 0, zone)
FROM VALUES ('Asia/Tokyo', '2024-01-01 00:00:00', '2024') t(zone, at, y);

SELECT try_to_timestamp('2024-03-001', 'yyyy-MM-DDD'), try_to_timestamp('2024-03-061', 'yyyy-MM-DDD'),
  try_to_timestamp('2024-02-061', 'yyyy-dd-DDD'), try_to_timestamp('2024 2023', 'yyyy yyyy'),
  try_to_timestamp('03 Apr', 'MM MMM'), try_to_timestamp('03 Mar', 'MM MMM'), try_to_timestamp('13 02 PM', 'HH hh a'),
  try_to_timestamp('13 01 PM', 'HH hh a'), try_to_timestamp('Z +01', 'X X'), try_to_timestamp('Z +00', 'X X');

SELECT timestamp_seconds(1.0000010), timestamp_seconds(double('NaN')), timestamp_seconds(1.0000005D), extract('year', date'2020-01-01');
