SELECT j, to_json(parse_json(j)), schema_of_variant(parse_json(j)), is_variant_null(parse_json(j)), parse_json(j) IS NULL, parse_json(j)::string
FROM VALUES ('null'), ('true'), ('0'), ('-0'), ('-0.0'), ('128'), ('9007199254740993'), ('-9223372036854775809'), ('12345678901234567890123456789012345678'),
  ('1.50'), ('100.0'), ('0.001'), ('-0.5'), ('0.12345678901234567890123456789012345678'), ('1e3'), ('1.5E-7'), ('12345678.9e0'), ('1e300'),
  ('""'), ('"null"'), ('"é\\u001f\\t\\"\\\\\\/😀"'), (concat('"', repeat('long ', 20), '"')), (' [ ] '), ('{}'), ('[null]'), ('[1,null,2.5]'), ('[1,1e0]'), ('[0.25,12.5]'), ('[1,"a"]'), ('[[1],[],["a"]]'),
  ('[{"a":1},{"b":null,"a":1.5}]'), ('[0.1234567890123456789012345,1]'), ('{"b":1,"B":2,"a b":{"`":[true]},"1st":null,"":0,"é":1}'), (NULL) AS t(j);

SELECT j, to_json(try_parse_json(j)) FROM VALUES (''), (' '), ('{'), ('{"a":1,}'), ('{a:1}'), ('{\'a\':1}'), ('NaN'), ('01'), ('{"a":1,"a":2}'), ('"\t"'), ('[1]'), (NULL) AS t(j);

SELECT id, to_json(v:a), to_json(v:A), to_json(v:a.b[1]), v:a.b[0]::int, v:['a b']::string, v:`a b`::string, to_json(v:[0]), to_json(v:a['b'][9]), is_variant_null(v:n), v:n IS NULL, v:n::string, v:a:b[0]::double
FROM (SELECT id, parse_json(j) AS v FROM VALUES (1, '{"a":{"b":[7,{"c":null}]},"A":"upper","a b":"x","n":null}'), (2, '[{"a":1}]'), (3, '"a"'), (4, 'null'), (5, NULL) AS t(id, j));

SELECT to_json(variant_get(v, '$')), to_json(variant_get(v, '$.a')), variant_get(v, '$.a[1]', 'decimal(4,1)'), variant_get(v, '$["x.y"]', 'string'), variant_get(v, '$[\'x.y\']', 'BIGINT'),
  variant_get(v, '$.no', 'int'), try_variant_get(v, '$.a', 'int'), try_variant_get(v, '$.a', 'array<int>')
FROM (SELECT parse_json('{"a":[1,2.55,"z"],"x.y":"12"}') AS v);

SELECT j, try_cast(v AS tinyint), try_cast(v AS bigint), try_cast(v AS decimal(6,2)), try_cast(v AS float), try_cast(v AS double), try_cast(v AS boolean), try_cast(v AS date), try_cast(v AS timestamp), try_cast(v AS timestamp_ntz), try_cast(v AS binary)
FROM (SELECT j, parse_json(j) AS v FROM VALUES ('null'), ('true'), ('false'), ('0'), ('2020'), ('-128'), ('1.995'), ('-1.9'), ('-0.5'), ('0.0'), ('2.7e0'), ('-1e-7'), ('1700000000.1234567'),
  ('"12"'), ('" 12 "'), ('"1.5"'), ('"yes"'), ('"NaN"'), ('"2024-02-29"'), ('"2024-02-29T10:00:00+02:00"'), ('""'), ('[1]'), ('{"a":1}'), (NULL) AS t(j));

SELECT j, try_cast(v AS bigint), try_cast(v AS decimal(38,0)), try_cast(v AS double), try_cast(v AS float), try_cast(v AS boolean)
FROM (SELECT j, parse_json(j) AS v FROM VALUES ('9223372036854775807'), ('9223372036854775808'), ('-9223372036854775808.9'), ('1e18'), ('1e19'), ('1e300'), ('99999999999999999999999999999999999999') AS t(j));

SELECT j, try_cast(v AS array<int>), try_cast(v AS array<array<string>>), try_cast(v AS map<string, bigint>), try_cast(v AS struct<a: int, B: array<string>, c: struct<d: boolean>>),
  to_json(try_cast(v AS array<variant>)), to_json(try_cast(v AS map<string, variant>)), to_json(try_cast(v AS struct<a: variant>))
FROM (SELECT j, parse_json(j) AS v FROM VALUES ('[1,"2",null,"x",[3,{"k":1e3}]]'), ('[]'), ('{}'), ('{"a":"1","b":["x"],"c":{"d":1}}'), ('{"a":null,"B":[1,null],"c":2}'), ('7'), ('null'), (NULL) AS t(j));

SELECT id, to_json(v), schema_of_variant(v), v::string, try_cast(v AS bigint), try_cast(v AS decimal(20,6)), try_cast(v AS double), try_cast(v AS boolean), try_cast(v AS date), try_cast(v AS timestamp_ntz), try_cast(v AS binary)
FROM (SELECT id, explode(array(tiny::variant, f::variant, d::variant, money::variant, s::variant, flag::variant, dt::variant, ts::variant, ntz::variant, list::variant)) AS v FROM kinds);

SELECT to_json(big::variant), to_json(bin::variant), bin::variant::binary, ts::variant::timestamp, dt::variant::timestamp, to_json(0.1F::variant), 0.1F::variant::double, to_json(double('NaN')::variant), float('-inf')::variant::string, NULL::variant IS NULL,
  schema_of_variant(array(dt::variant, ntz::variant)::variant), schema_of_variant(array(ts::variant, ntz::variant)::variant), schema_of_variant(array(f::variant, n::variant)::variant), schema_of_variant(array(f::variant, money::variant)::variant)
FROM kinds;

SELECT to_json(to_variant_object(named_struct('z', n, 'a', map('k', list), 'v', parse_json('{"q":[null]}')))), to_json(to_variant_object(array(struct(s)))), to_json(struct(n::variant AS v, array(s::variant) AS l)), string(array(s::variant, parse_json('null'), parse_json('{"a":"b"}'))) FROM kinds;

SELECT k, schema_of_variant_agg(parse_json(j)), schema_of_variant_agg(parse_json(j)) FILTER (WHERE false), count(parse_json(j))
FROM VALUES (1, '{"a":1,"b":[1]}'), (1, '{"a":1.25,"b":["x"],"c":{"d":null}}'), (1, NULL), (2, '1'), (2, '"x"'), (3, NULL) AS t(k, j) GROUP BY k;

SELECT id, pos, key, to_json(value) FROM VALUES (1, '{"b":[1],"a":null}'), (2, '[true,{"x":1}]'), (3, '[]'), (4, '5'), (5, NULL) AS t(id, j), LATERAL variant_explode(parse_json(j));

SELECT id, pos, key, to_json(value) FROM VALUES (1, '{"a":1}'), (2, '{}'), (3, 'null'), (4, NULL) AS t(id, j), LATERAL variant_explode_outer(parse_json(j));

SELECT j, to_json(from_json(j, 'variant')), to_json(from_json(j, 'a variant, b int')), to_json(from_json(j, 'map<string, variant>'))
FROM VALUES ('{"a":{"x":0.12345678901234567890123},"b":2}'), ('{"a":null}'), ('{"b":1}'), ('{"a":'), ('null'), (NULL) AS t(j);

SELECT v:kind::string AS kind, sum(v:n::int), to_json(max_by(v, id)), to_json(coalesce(first(v:none), parse_json('0')))
FROM (SELECT id, parse_json(concat('{"kind":"k', id % 3, '","n":', id, '}')) AS v FROM range(5000) UNION ALL SELECT -1, NULL) GROUP BY v:kind::string;

SELECT j FROM VALUES ('{"a":1}'), ('oops') AS t(j) WHERE j LIKE '{%' AND parse_json(j):a::int = 1;

SELECT upper(parse_json('"a"')), concat(parse_json('[1]'), 'x'), length(parse_json('{"a":1}'):a);

-- fails
SELECT parse_json('"x"')::int;
-- fails
SELECT parse_json('[1,300]')::array<tinyint>;
-- fails
SELECT variant_get(parse_json('{"a":1}'), '$.a', 'struct<b: int>');
-- fails
SELECT try_variant_get(parse_json('[1]'), '$[*]', 'int');
-- fails
SELECT variant_get('{"a":1}', '$.a', 'int');
-- fails
SELECT parse_json('{}')::map<int, int>;
-- fails
SELECT struct(1)::variant;
-- fails
SELECT to_variant_object(1);
-- fails
SELECT parse_json('1') = parse_json('1');
-- fails
SELECT parse_json('1') = 1;
-- fails
SELECT id FROM range(2) ORDER BY id::variant;
-- fails
SELECT count(*) FROM range(2) GROUP BY array(id::variant);
-- fails
SELECT DISTINCT id::variant FROM range(2);
-- fails
SELECT parse_json('1') UNION SELECT parse_json('1');
-- fails
SELECT parse_json('1') EXCEPT ALL SELECT parse_json('1');
-- fails
SELECT 1 FROM (SELECT parse_json('1') AS v) JOIN (SELECT parse_json('1') AS v) USING (v);
-- fails
SELECT count(*) OVER (PARTITION BY id::variant) FROM range(2);
-- fails
SELECT max(id::variant) FROM range(2);
-- fails
SELECT size(map(parse_json('1'), 1));

SELECT coalesce(parse_json('{"b":1}'):a, 'x')::string, typeof(coalesce(parse_json('1'), 'x')), to_json(if(false, parse_json('1'), 'x'));
