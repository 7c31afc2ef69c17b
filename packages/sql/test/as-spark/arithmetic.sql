SELECT id, tiny + small, n * 2, big - n, n / 2, n div 2, n % 3, pmod(n, 3), -n, abs(small), f * f, f + n, f / 2, d % 2, f * money,
  money + n, money * money, money / 3, money % 2, money div 2, money - big, money * 1.5, n / 4.0, 100 * money / 7, -money,
  try_divide(money, n), try_divide(1, d), try_mod(10, n), round(money, 1), round(d, 2), round(f), floor(money), ceil(d),
  dt + n, dt - 1, ts - dt, ntz + INTERVAL 1 MONTH, n * INTERVAL 1 HOUR, greatest(n, money, tiny), least(f, d)
FROM kinds ORDER BY id;
SELECT 1 + 2 * 3 - 4 / 2, 2 - -1, -2 * -3, 7 div 2, -7 div 2, -7 % 3, 7 % -3, 7.5 % 2, 1 | 2 & 3, 1 + 1 << 2, 5 ^ 1, ~5, 1Y + 1Y,
  'a' || 1 || 2, NULL + 1, NULL + NULL, NULL / 0, 1 / NULL, -NULL, NULL * 1.5, 1F / 3F, 1F + 1Y, 1Y div 1Y;
SELECT pmod(-7, 3), pmod(7, -3), pmod(-7, -3), pmod(-7.5, 2), pmod(-7.5D, 2), mod(-7, 3), pmod(-1, 2147483647);
SELECT '1' + 1, '1.5' + 1.0, '3' * 2D, '3' / 2, 6 / '4', '7' % 4, -'2', abs('-2'), '7' div 2, '1' + 1F, round('2.55', 1), sqrt('4');
SELECT 1.0 / 3, 2.00 / 3.0, -2 / 3.0, 1 / 3.000000, 10.5 * 2, 0.1 + 0.2, 1.10 - 2.255, 100 * 1.5, 1L * 1.5, 1Y + 0.5, 0.001 * 0.001, 1e2BD, 10 % 3.3,
  12345678901234567890 + 1, 99999999999999999999 * 99999999999999999, 5.5 div 2, 1.5 + 1D;
SELECT a + b, a - b, a / b, a % b, a * 2, a / 3, round(a / b, 2)
FROM VALUES (cast(1234567.891 AS decimal(38, 18)), cast(7.7 AS decimal(38, 18))), (-0.5, 3), (0, 1) AS t(a, b);
SELECT a * b, a * a, a * b * b
FROM VALUES (cast(1234567.891 AS decimal(38, 18)), cast(7.7 AS decimal(38, 18))), (-0.5, 0.000001), (NULL, 1) AS t(a, b);
SELECT a * b, a / b, b / a, a + b, a * b / a, a * 100.0 / b, a / b * 100
FROM VALUES (cast(98765432109876.54 AS decimal(28, 2)), cast(0.0000000123 AS decimal(38, 10))), (-1, 3), (5, 123456789012.5) AS t(a, b);
SELECT cast(1e30 AS decimal(38, 0)) + cast(0.5 AS decimal(38, 20)), cast(1e25 AS decimal(38, 0)) / cast(3 AS decimal(38, 20)),
  cast(1e30 AS decimal(38, 0)) % cast(7 AS decimal(38, 20)), 0.12345678901234567890 * 0.12345678901234567890;
SELECT round(2.5), round(-2.5), bround(2.5), bround(3.5), bround(-2.5), round(1234.567, -2), round(1250, -2), bround(1250, -2), bround(1350, -2), round(9.99, 1),
  round(1.5, 5), round(1.005D, 2), round(2.5D), bround(2.5D), bround(0.125D, 2), bround(0.285, 2), bround(0.295, 2), round(1e300, 2), round(double('nan')),
  round(1.25F, 1), round(15L, -1), round(NULL, 1), round(1.5, NULL), round(123456.789D, -3), round(-0.4D), round(0.05, -1);
SELECT floor(-1.5), ceil(-1.5), floor(1.5D), ceil(1e30), floor(double('nan')), floor(5), ceil(0.001), floor('1.5'), floor(NULL), ceil(1.5F);
SELECT floor(12.345, 2), ceil(12.341, 2), floor(-12.345, 1), ceil(1234, -2), floor(1.55D, 1), floor(12.5, -1), ceil(1.5F, 0);
SELECT sqrt(-1), ln(0), ln(-1), log(2, 8), log(10), log10(1000), log2(8), exp(1), exp(1000), pow(2, 10), pow(0, -1), pow(-8, 0.5), cbrt(27),
  sign(-2.5), sign(0), asin(2), acos(double('nan')), sin(double('inf')), cos(0), atan2(1, 1), degrees(pi()), radians(180), e(), tanh(1), log(1, 2), sqrt(double('nan'));
SELECT log1p(1), log1p(-1), expm1(1), hypot(3, 4), cot(1), rint(2.5), rint(3.5), factorial(5), factorial(21), width_bucket(5.3, 0.2, 10.6, 5),
  width_bucket(-1, 0, 10, 5), width_bucket(10, 0, 10, 5), width_bucket(2, 10, 0, 5), width_bucket(1, 1, 1, 5), bit_count(7), bit_count(-1L), bit_count(-1);
SELECT x, x = x, x > 1e308, x + 1, x * 0, x % 2, isnan(x), nanvl(x, 0), greatest(x, 1), least(x, 1), abs(x), -x, x IN (double('nan'), 0)
FROM VALUES (double('nan')), (double('inf')), (double('-inf')), (-0.0D), (1e308), (NULL) AS t(x) ORDER BY x;
SELECT 1e308 * 10, 1e308 + 1e308, 3e38F * 10F, 1e308 / 1e-10, nanvl(1F, 2F), isnan('NaN');
SELECT try_add(2147483647, 1), try_add(int(string(1)), '2'), try_subtract(-128Y, 1Y), try_multiply(9223372036854775807L, 2), try_divide(1, 0), try_divide(1.0, 0),
  try_mod(1, 0), try_add(date'2024-01-01', 1), try_multiply(99999999999999999999999999999999999999, 10), try_divide(INTERVAL 1 DAY, 0),
  try_divide(99999999999999999999999999999999999999, 0.1);
SELECT shiftleft(1, 31), shiftleft(1, 33), shiftleft(1L, 63), shiftright(-8, 1), shiftrightunsigned(-8, 1), -1L >>> 60, 1Y << 7, 6 & 3L, 6Y | 1S;
SELECT INTERVAL 1 DAY, INTERVAL '2' HOUR, INTERVAL 1 DAY 2 HOURS, INTERVAL '90 minutes', INTERVAL 2 WEEKS, INTERVAL 1 YEAR 2 MONTHS, INTERVAL '1-2' YEAR TO MONTH,
  INTERVAL '-1 02:03:04.5' DAY TO SECOND, INTERVAL -'10:30' HOUR TO MINUTE, INTERVAL 1500 MILLISECONDS, INTERVAL 10 SECONDS, INTERVAL 1 HOUR -5 MINUTES,
  INTERVAL 1 DAY + INTERVAL 1 MINUTE, INTERVAL 1 DAY * 1.5, INTERVAL 1 HOUR / 7, INTERVAL 1 YEAR / 5, -INTERVAL 1 MONTH, abs(INTERVAL -1 DAY),
  INTERVAL 1 DAY > INTERVAL 23 HOURS, INTERVAL 1 DAY div INTERVAL 5 HOURS, INTERVAL 1 DAY + NULL;
SELECT date'2024-01-31' + INTERVAL 1 MONTH, date'2024-02-29' - INTERVAL 1 YEAR, date'2024-01-01' + INTERVAL 1 DAY, date'2024-01-01' + INTERVAL 24 HOURS,
  1 + date'2024-01-01', date'2024-03-01' - date'2024-02-01', timestamp'2024-01-01 00:00:00' - timestamp'2024-01-02 01:00:00.5',
  INTERVAL 1 HOUR + timestamp_ntz'2024-03-10 01:30:00', '2024-01-01' + INTERVAL 1 DAY, '2024-01-01 10:00:00' - INTERVAL 1 HOUR,
  date'2024-01-05' - '2024-01-01', timestamp'2024-01-05 00:00:00' - '2024-01-01', date'2024-01-01' + NULL, date'2024-01-01' - NULL,
  timestamp'2024-03-31 10:00:00' - INTERVAL 1 MONTH, date'2024-01-01' + INTERVAL 1 WEEK, date'2024-01-01' + INTERVAL 1 DAY * 2;
SELECT nullif(1, 1), nullif(1, 2.0), nullif('a', NULL), nvl(NULL, 1), ifnull(1, 2.5), nvl2(NULL, 1, 2L), if(NULL, 1, 2), zeroifnull(NULL), zeroifnull(1Y), nullifzero(0.0),
  greatest(1, NULL, 3), least('b', 'a'), greatest(date'2024-01-01', timestamp'2023-01-01 00:00:00'), CASE NULL WHEN NULL THEN 1 END,
  NULL AND false, NULL OR true, NOT NULL, NULL <=> NULL, 1 IS DISTINCT FROM NULL, NULL IS NOT TRUE, 2 NOT BETWEEN 1 AND NULL, 1 IN (2, NULL), 1 NOT IN (2, NULL);
SELECT x, CASE WHEN x <> 0 THEN 10 / x END, if(x = 0, 0, 10 div x), coalesce(x, 1 / 0), x = 0 OR 10 / x > 1, x <> 0 AND 10 % x = 0,
  CASE WHEN x > 100 THEN int('oops') ELSE 1 END
FROM VALUES (0), (5) AS t(x);
SELECT s, CASE WHEN s RLIKE '^[0-9]+$' THEN int(s) END, s <> 'x' AND int(s) > 1, if(s = 'x', 0, int(s) + int(s)) FROM VALUES ('x'), ('5') AS t(s);
SELECT id FROM kinds WHERE n <> 0 AND 14 / n > 1;
SELECT 1 = 1 IS TRUE, NOT 1 = 2, 1 < 2 = true, - - 1, +1, 1 !=2, !true, 2 * -1::int, 1--1
+ 1;
SELECT coalesce(s, string(int(t))), if(t = 'x', NULL, int(t) + 1) FROM VALUES ('a', 'x'), (NULL, '1') v(s, t);
SELECT round(1.55, 1L), round(1.55, '1'), int('007'), try_cast('128' AS tinyint), try_cast(300 AS tinyint);
SELECT n FROM (SELECT string(nullif(id, 3)) || if(id % 2 = 0, 'x', '') AS n FROM range(9000))
WHERE lower(n) RLIKE '^[0-9]+$' AND int(n) < 9 AND (n RLIKE '1' OR 1 / (int(n) - 1) > 0);
SELECT s FROM kinds WHERE regexp_replace(s, '[^0-9]', '') = s AND length(s) > 0 AND int(s) > 1;
SELECT pow(1, double('nan')), pow(-1, double('inf')), atan2(0, -0.0D), log(0.5, 0), sinh(1000), degrees(1), cbrt(-8), ln(double('nan')), log10(double('inf')), 5.5D % 0.1D, sign(-0.0D), 1D % double('inf');
SELECT round(x, 2), round(x, 15), bround(x, 1), round(x, -1) FROM VALUES (0.1D + 0.2D), (1e17), (123456789012345678901D), (1e-25), (2.675D), (-0.25D) t(x);
SELECT timestamp'2024-01-01 00:00:00' - NULL, timestamp'2024-01-01 00:00:00' + NULL, NULL - INTERVAL 1 DAY, NULL div 2, NULL % 2, abs(NULL), coalesce(NULL, NULL) + 1;
SELECT timestamp_ntz'2024-01-02 00:00:00' - timestamp'2024-01-01 00:00:00', '2' * INTERVAL 1 DAY, INTERVAL 1 DAY / '2';
SELECT round(round(round(round(x / 3, 4) / 7, 3) / 9, 2) * 1.1, 1), ((((d / 3) / 7) * d) / 11) / d FROM VALUES (1234.5D, 12345.67) t(x, d);

SELECT nullifzero('007'), nullifzero('00'), nullifzero(1.50), nullifzero(0Y), nullifzero(double('NaN'));

SELECT try_add(1, '1.5'), try_divide('a', 1), try_divide(1, 'a'), try_mod('a', 1), try_multiply(1.5, 'x');

SELECT try_multiply(most, 2), try_add(most, INTERVAL 1 MONTH), try_subtract(-most, most), try_divide(most, 0.5),
  try_multiply(longest, 2), try_divide(longest, 0.5), try_multiply(longest, double('NaN')), try_multiply(most, 1),
  try_add(timestamp'2020-01-01', longest), longest / 3, INTERVAL -5 MONTH / 2, INTERVAL 5 MONTH / -2
FROM VALUES (INTERVAL 2147483647 MONTH, INTERVAL '106751991 04:00:54.775807' DAY TO SECOND) AS t(most, longest);
