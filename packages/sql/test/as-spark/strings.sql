SELECT s, lower(s), lcase(s), upper(s), ucase(s), initcap(s), length(s), len(s), char_length(s), character_length(s), octet_length(s), bit_length(s), reverse(s), ascii(s)
FROM VALUES ('hello wORLD'), ('straße İı ΟΔΟΣ ǆx ﬁn'), ('é👍🏽 日本'), ("o'neil a-b\tc 1st"), (''), (NULL) AS t(s);

SELECT s, trim(s), ltrim(s), rtrim(s), btrim(s), btrim(s, ' x'), trim('x' FROM s), trim(LEADING 'xé' FROM s), trim(TRAILING 'x ' FROM s), trim(BOTH FROM s), ltrim('x', s), rtrim('x', s), btrim(s, ''), btrim(s, NULL)
FROM VALUES ('  a b  '), ('xéaxx'), ('\ta\n'), ('\u00a0a\u3000'), (''), (NULL) AS t(s);

SELECT n, lpad('héllo', n), lpad('héllo', n, 'ab'), rpad('héllo', n, '👍x'), rpad('héllo', n, ''), lpad('a', n, NULL), lpad(7, n, 0), left('héllo', n), right('héllo', n), repeat('é', n), space(n), chr(n + 64), char(n * 100),
  substring('héllo', n), substr('héllo', n, 2), substring('héllo', 2, n), substring('héllo' FROM -2 FOR n), substring('héllo', -7, n), overlay('héllo' PLACING '_' FROM n), overlay('héllo', 'XY', 2, n)
FROM VALUES (-9), (-2), (0), (1), (3), (8), (NULL) AS t(n);

SELECT s, p, instr(s, p), locate(p, s), locate(p, s, 3), locate(p, s, 0), locate(p, s, 99), locate(p, s, NULL), position(p IN s), position(p, s, 2), contains(s, p), startswith(s, p), endswith(s, p), replace(s, p), replace(s, p, '$1'),
  translate(s, p, 'X'), translate(s, 'aab', p), levenshtein(s, p), find_in_set(p, s)
FROM VALUES ('éabab', 'ab'), ('aaa', 'aa'), ('a,,b', ''), ('a,b,c', 'b'), ('a,b', 'a,b'), ('', ''), ('', 'a'), ('abc', NULL), (NULL, 'a') AS t(s, p);

SELECT s, d, split_part(s, d, 1), split_part(s, d, 2), split_part(s, d, -1), split_part(s, d, 9), split_part(s, d, -9), substring_index(s, d, 1), substring_index(s, d, 2), substring_index(s, d, -1), substring_index(s, d, -2), substring_index(s, d, 0), substring_index(s, d, -9)
FROM VALUES ('a.b.c', '.'), ('.a.', '.'), ('a::b:::c', '::'), ('aaaa', 'aa'), ('abc', ''), ('', '.'), ('a', NULL), (NULL, '.') AS t(s, d);

-- fails
SELECT split_part(s, ',', 0) FROM VALUES ('a') AS t(s);

SELECT concat(), concat('a', 1, 2.50, true, date'2020-01-02'), concat('a', NULL), 'a' || 1 || 'b', concat(x'61', x'62'), concat(x'61', 'b'), concat_ws('-'), concat_ws('-', 'a', NULL, 1, ''), concat_ws(NULL, 'a'), concat_ws('', 'a', 'b'),
  concat_ws(', ', array('a', NULL), 'b', CAST(NULL AS array<string>), array()), elt(2, 'a', 'b'), elt(1, 5, 'b'), elt(NULL, 'a'), length(x'00ff'), length(12.50), substring(x'010203', 2, 1), substring(x'010203', -2), levenshtein('kitten', 'sitting', 2), levenshtein('kitten', 'sitting', 3);

-- fails
SELECT elt(n, 'a', 'b') FROM VALUES (3) AS t(n);

SELECT s, concat_ws(s, 'a', s, 'b'), md5(s), sha(s), sha1(s), sha2(s, 256), sha2(s, 0), sha2(s, 224), sha2(s, 512), sha2(s, 1), crc32(s), base64(s), string(unbase64(base64(s))), hex(s), unhex(hex(s)), encode(s, 'utf-8'), decode(encode(s, 'UTF-8'), 'UTF-8'), url_encode(s), url_decode(url_encode(s))
FROM VALUES ('a b&c=d/é~*+'), (repeat('x', 57)), (repeat('y', 120)), (''), (NULL) AS t(s);

SELECT n, hex(n), bin(n), conv(n, 10, 16), conv(n, 10, -2), conv(n, 16, 10), conv(n, 2, 36), conv(n, 1, 10), format_number(n, 0), format_number(n / 8, 2), format_number(n * 0.125, 2), format_number(n, -1), format_number(n * 1.005D, 2)
FROM VALUES (0L), (1L), (255L), (-17L), (1234567890123L), (NULL) AS t(n);

SELECT unhex('f'), unhex('zz'), unbase64('aGk'), unbase64('aG\nk='), url_decode('a+b%20%C3%A9%ff=&'), try_url_decode('100%'), conv(' ff ', 16, 10), conv('', 16, 10), conv('1z', 10, 10), length(uuid()), format_number(-0.001, 1), format_number(1e22, 1),
  decode(2, 1, 'one', 2, 'two', 'other'), decode(NULL, 1, 'one', NULL, 'none'), decode(3, 1, 'one');

-- fails
SELECT url_decode(s) FROM VALUES ('100%') AS t(s);

SELECT u, parse_url(u, 'PROTOCOL'), parse_url(u, 'HOST'), parse_url(u, 'PATH'), parse_url(u, 'QUERY'), parse_url(u, 'QUERY', 'id'), parse_url(u, 'REF'), parse_url(u, 'FILE'), parse_url(u, 'AUTHORITY'), parse_url(u, 'USERINFO'), parse_url(u, 'host'), parse_url(u, 'HOST', 'id')
FROM VALUES ('https://me:pw@Example.com:8080/a/b%20c?uid=1&id=7&id=8#top'), ('http://example.com'), ('/users?id=&x'), ('http://[::1]:80/?'), ('http://my_host/é'), ('mailto:a@example.com?id=1'), ('file:///tmp/x'), ('example.com/a'), ('//10.0.0.1/a#'), ('http://1.2.3/'), ('http://a.b:x/?a[]=1'), (''), (NULL) AS t(u);

SELECT u, try_parse_url(u, 'PATH') FROM VALUES ('http://a/b c'), ('http://a/%zz'), ('http://a/?q={1}'), ('http://a/x|y'), ('http://'), ('http:'), ('://a'), ('http://a/#b#c'), ('http://a/[1]'), ('1a:b'), ('http://a/ok') AS t(u);

-- fails
SELECT parse_url(u, 'HOST') FROM VALUES ('not a url') AS t(u);

SELECT n, format_string('%s|%5s|%-5s|%.2s|%S', s, s, s, s, s), format_string('%d|%5d|%-5d|%05d|%,d|%+d|%x|%X', n, n, n, n, n, n, n, n), printf('%f|%.2f|%8.1f|%,.0f|%08.2f', d, d, d, d, d), format_string('%2$s %1$s 100%%%n', n, d), format_string('%b %s', n > 0, 1.50), format_string(NULL, 1)
FROM VALUES (7, 'héllo', 2.675D), (-1234567, '', -1234.5D), (0, 'a', 1e10D), (NULL, NULL, NULL) AS t(n, s, d);

SELECT contains(x'6162', x'61'), hex(1.9), hex(true), md5('1'), ascii('é'), chr(233), instr(123, 2), upper(1), repeat('a', '2'), translate('abc', '', 'x'), trim(12), initcap(NULL), substring('abc', -2147483648, 2147483647), substring('abc', 2147483647), right('abc', 2147483647);

SELECT format_number(x, 2), format_number(float(x), 3), format_number(x, 0), format_string('%.1f %s', x, x)
FROM VALUES (0.125D), (2.675D), (0.5D), (1.5D), (2.5D), (1e-7D), (0.005D), (double('NaN')), (double('inf')), (-0.0D), (123456789.125D) AS t(x);

SELECT hex(initcap('\uFEFFab')), hex(upper('\uFEFFß')), url_encode('\uFEFF');

SELECT a, b, contains(a, b), startswith(a, b), endswith(a, b)
FROM VALUES (x'FFD8', x'FE'), (x'FFD8', x'FF'), (x'C3A9', x'A9'), (x'1234', x'23'), (x'00FF00', x'FF'), (x'FF', x''), (x'', x''), (x'FF', NULL) AS t(a, b);
