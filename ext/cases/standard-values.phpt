--TEST--
The routines that show, merge, encode, search and date values
--INI--
date.timezone=Europe/Paris
--FILE--
<?php
set_error_handler(fn ($level, $message) => print "$level: $message\n");
function show(callable $work) {
    try { echo json_encode($work()), "\n"; } catch (Throwable $error) { echo get_class($error), ': ', $error->getMessage(), "\n"; }
}
show_nested(['a' => [1]]);
foreach ([true, false] as $merges) show(fn () => combined(['a' => 1, 'b' => [1, 'c' => 2], 7 => 'x'], ['a' => 2, 'b' => [3], 7 => 'y', 'd' => []], $merges));
foreach ([[[[1]], 0, 1], [[1], JSON_UNESCAPED_SLASHES, 1], [[INF], 0, 5], [["\xff"], JSON_PARTIAL_OUTPUT_ON_ERROR, 5], [STDIN, 0, 5]] as $arguments) {
    echo encode(...$arguments), ' ', json_last_error(), "\n";
}
echo query(['a b' => 'c d', 5 => [1, 'k' => null], 'e' => true]), "\n";
show(fn () => read_with('O:8:"stdClass":0:{}', ['allowed_classes' => false]));
show(fn () => read_with('i:1', []));
show(fn () => read_with('i:1;', ['max_depth' => 'x']));
show(fn () => array_map('get_class', read_limited(serialize([new stdClass, new ArrayObject]), ['stdclass' => 1])));
read_limited(serialize([[[1]]]), []);
show(fn () => search('/(x)/i', 'aXbxcxd'));
show(fn () => scan('12 apples', '%d %s'));
show(fn () => scan('', '%d'));
show(fn () => scan('1', '%y'));
foreach ([['2020-02-03 04:05', null, 0], ['03|02|2020', '!d?m?Y', 2], ['nonsense', null, 0], ['nonsense', null, 1]] as $arguments) {
    show(fn () => make_date(...$arguments));
}
show(fn () => utc_time(1, 2, 3, 4, 5, 2006));
show(fn () => by_chance(['a' => 1, 'b' => 2, 'c' => 3, 'd' => 4, 'e' => 5]));
--EXPECT--
  array(1) {
    ["a"]=>
    array(1) {
      [0]=>
      int(1)
    }
  }

  array (
    'a' => 
    array (
      0 => 1,
    ),
  )
{"a":[1,2],"b":{"0":1,"c":2,"1":3},"7":"x","8":"y","d":[],"count":10}
{"a":2,"b":{"0":3,"c":2},"7":"y","d":[],"count":6}
failed, error 1
"a\/\"" 1
[1], error 0
"a/\"" 0
[0], error 7
"a\/\"" 7
[null], error 5
"a\/\"" 5
failed, error 8
"a\/\"" 8
a+b=c+d&n5%5B0%5D=1&e=1;in%5Ba%20b%5D=c%20d;in%5B5%5D%5B0%5D=1;in%5Be%5D=1
{"__PHP_Incomplete_Class_Name":"stdClass"}
8: read_with(): Error at offset 0 of 3 bytes
false
TypeError: read_with(): Option "max_depth" must be of type int, string given
read: yes, same classes: yes, limit 3
["stdClass","__PHP_Incomplete_Class"]
2: read_limited(): Maximum depth of 3 exceeded. The depth limit can be changed using the max_depth unserialize() option or the unserialize_max_depth ini setting
read: no, same classes: yes, limit 3
2 replaced, 1 groups, caseless: yes
["a_b_cxd",["a","b","cxd"],{"2":"cxd"}]
scanned: 0
[12,"apples"]
scanned: -1
null
scanned: -2
ValueError: Bad scan conversion character "y"
Mon 04:05, 4 3 -1
{"date":"2020-02-03 04:05:00.000250","timezone_type":3,"timezone":"Europe\/Paris"}
Mon 00:00, 0 23 -1
{"date":"2020-02-03 00:00:00.000250","timezone_type":3,"timezone":"Europe\/Paris"}
null
Exception: Failed to parse time string (nonsense) at position 0 (n): The timezone could not be found in the database
1144198923
[5,4,3,1,2,["c","e"],"acedfb",953453411,15,3739766767]
