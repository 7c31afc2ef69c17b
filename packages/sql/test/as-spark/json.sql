SELECT j, get_json_object(j, '$.a'), get_json_object(j, '$'), get_json_object(j, '$.a.b'), get_json_object(j, '$.a[0]'), get_json_object(j, '$[\'a\']')
FROM VALUES ('{"a":1}'), ('{"a":1.50}'), ('{"a":1e3}'), ('{"a":1.5e-7}'), ('{"a":12345678.9}'), ('{"a":0.0001}'), ('{"a":123456789012345678901234567890}'), ('{"a":0.12345678901234567890123}'), ('{"a":-0}'), ('{"a":-0.0}'),
  ('{"a":"x\\ty\\u00e9\\/\\u001f"}'), ('{"a":null}'), ('{"a":"null"}'), ('{"a":true}'), ('{ "a" : { "b" : [1, 2.0, "é", null] } }'), ('{"a":[{"b":1},{"b":2}]}'), ('{"a":[null]}'), ('{"a":""}'), ('{"A":1}'),
  ('{"a":1,"a":2}'), ('{"a":null,"a":2}'), ('"text"'), ('12'), ('null'), ('[]'), (''), (NULL) AS t(j);

SELECT j, get_json_object(j, '$.a'), json_object_keys(j), json_array_length(j), from_json(j, 'a string, b int')
FROM VALUES ('{"a":1'), ('{"a":1} trailing'), ('{"a":1,}'), ('{\'a\':\'x"y\'}'), ('{a:1}'), ('{"a":"line\nbreak"}'), ('{"a":NaN}'), ('{"a":01}'), ('{"a":"x","b":}'), ('{"a":1}{"a":2}'), ('plain text'),
  ('[1,[2,3],{}]'), ('[1,2'), ('[1,]'), ('[{"a":"x"}]'), ('[]'), ('{}'), (' '), (''), ('null'), ('7'), ('{"a":1,"a":2}'), ('{"a":"\\q"}'), (NULL) AS t(j);

SELECT j, get_json_object(j, '$.a[*]'), get_json_object(j, '$.a[*].b'), get_json_object(j, '$.a[1].b'), get_json_object(j, '$.a[*].b[*]'), get_json_object(j, '$.a[*][*]'), get_json_object(j, '$.a[0][*]'), get_json_object(j, '$.a[*].b[0]'), get_json_object(j, '$.*')
FROM VALUES ('{"a":[{"b":"x"},{"b":"y"},{"c":1}]}'), ('{"a":[{"b":"x"}]}'), ('{"a":[{"b":[1,2]},{"b":[3]},{"b":null}]}'), ('{"a":[[1,2],[3,[4]],5]}'), ('{"a":["x",null]}'), ('{"a":["x"]}'), ('{"a":[]}'), ('{"a":{"b":1}}') AS t(j);

SELECT p, get_json_object('{"a b":1,"a.b":2,"0":3,"é":4,"l":[5,6],"q\\"":7,"*":8}', p)
FROM VALUES ('$.a b'), ('$[\'a.b\']'), ('$.0'), ('$[0]'), ('$.é'), ('$.l[1]'), ('$.l[-1]'), ('$.l.0'), ('$.l[9]'), ('$.q"'), ('l'), ('$.'), ('$..l'), ('$["l"]'), ('$. l'), (''), (NULL) AS t(p);

SELECT v, from_json(j, 'a int').a, from_json(j, 'a bigint').a, from_json(j, 'a tinyint').a, from_json(j, 'a double').a, from_json(j, 'a float').a, from_json(j, 'a decimal(30,2)').a, from_json(j, 'a string').a, from_json(j, 'a boolean').a
FROM (SELECT v, '{"a":' || v || '}' AS j FROM VALUES ('1'), ('-129'), ('200'), ('3000000000'), ('9007199254740993'), ('123456789012345678901234'), ('1.50'), ('1.005'), ('1e2'), ('"7"'), ('"1,000.5"'), ('"NaN"'), ('"-Infinity"'), ('NaN'), ('""'), ('true'), ('"true"'),
  ('null'), ('[1, 2.50]'), ('{"b" : "\\u00e9"}') AS t(v));

SELECT v, from_json(j, 'a timestamp').a, from_json(j, 'a date').a, from_json(j, 'a timestamp_ntz').a
FROM (SELECT v, '{"a":' || v || '}' AS j FROM VALUES ('"2024-02-29T10:11:12.345Z"'), ('"2024-02-29T10:11:12+02:00"'), ('"2024-02-29 10:11:12"'), ('"2024-02-29"'), ('1700000000'), ('1.5'), ('"soon"'), ('""'), ('null') AS t(v));

SELECT j, from_json(j, 'struct<n:int, s:struct<x:int, y:string>, l:array<int>, m:map<string,int>, `a/b`:binary>'), from_json(j, 'map<string,string>')
FROM VALUES ('{"n":1,"s":{"x":2,"y":"z"},"l":[1,null],"m":{"k":3,"e":null},"a/b":"aGk="}'), ('{"n":"x","s":{"x":"bad","y":"z"},"l":[1],"m":{"k":1}}'), ('{"n":1,"s":5,"l":[1,"x"],"m":{"k":"x","j":1}}'), ('{"N":1,"s":{},"l":[],"m":{}}'), ('{"l":1,"m":[],"s":[],"n":2}'), ('bad'), (''), (NULL) AS t(j);

SELECT j, from_json(j, 'array<struct<a:int,b:int>>'), from_json(j, 'array<int>'), from_json(j, 'array<string>'), from_json(j, 'array<array<int>>'), from_json(j, 'map<string,struct<a:int,b:int>>'), from_json('{"l":' || j || '}', 'l array<struct<a:int,b:int>>')
FROM VALUES ('[{"a":1},{"b":2},null]'), ('{"a":1}'), ('[1,2]'), ('[{"a":"x","b":1},{"a":2}]'), ('[[1],[]]'), ('{"k":{"a":"x","b":1}}'), ('[]'), ('[1'), ('null') AS t(j);

SELECT to_json(struct(*)) FROM kinds;

SELECT to_json(array(1, NULL)), to_json(map('a', NULL, 'b"', array(1.50))), to_json(map(1, 'x')), to_json(named_struct('s', 'é\n\t\u001f"\\/\u007f', 'n', NULL, 'e', array())), to_json(array(double('NaN'), 1e10, -0.5D)),
  to_json(array(named_struct('a', 1), NULL)), to_json(CAST(NULL AS array<int>)), to_json(map()), to_json(named_struct('i', INTERVAL 1 DAY));

SELECT j, get_json_object(j, '$.a'), get_json_object(j, '$[0].a'), get_json_object(j, '$.a\\b'), from_json(j, 'a string')
FROM VALUES ('{"a":-0}'), ('{"a":"\\ud83d\\udc4d"}'), ('{"a":"x\\u0000y"}'), (' \n{"a":1}'), ('[{"a":"x"}]'), ('{"a\\\\b":1}'), ('{"a":18446744073709551615}'), ('{"a":-9223372036854775809}'), ('{"a":1e999}'), ('{"a":"x, ]"}'), ('{"a":1 /*c*/}'), ('{"b":{"a":1}}') AS t(j);

SELECT schema_of_json('{"b":[{"c":"x"},{"d":1.5}],"a":1,"a b":null,"B":[],"n":[1,2.5],"m":[1,"x"],"t":true,"big":123456789012345678901}'), schema_of_json('[1]'), from_json('{"a":{"b":1}}', schema_of_json('{"a":{"b":0}}')).a.b, from_json(NULL, 'a int');

SELECT n, json_tuple(j, 'a', 'b', k) FROM VALUES
  (1, '{"a": 1.50, "b": {"c": [1, 2]}, "a": "last"}', 'b'), (2, '{''a'': null, "b": 12345678901234567890123}', NULL),
  (3, '[1]', 'a'), (4, '{"a": ', 'a'), (5, NULL, 'a') AS t(n, j, k);

SELECT to_json(map(named_struct('x', 7, 'y', 8), 1)), to_json(map(array(1, NULL), 1)), to_json(map(struct('a', 1.5D, struct(1)), 1));
