--TEST--
The fields of a DateInterval are properties only once something has listed them
--FILE--
<?php
class Span extends DateInterval {
    function __set($name, $value) { echo "set $name\n"; }
    function __get($name) { return "get $name"; }
    function __unset($name) { echo "unset $name\n"; }
}
$span = new Span("P1D");
var_dump($span->from_string);
unset($span->d);
$span->days++;
$span->d = 4;
echo json_encode(get_object_vars($span)), "\n";
var_dump($span->from_string);
$span->days = 1;
$span->d = 5;
foreach ($span as $name => $value) echo "$name=", json_encode($value), " ";
--EXPECT--
string(15) "get from_string"
unset d
set days
{"y":0,"m":0,"d":4,"h":0,"i":0,"s":0,"f":0,"invert":0,"days":false,"from_string":false}
bool(false)
y=0 m=0 d=5 h=0 i=0 s=0 f=0 invert=0 days=false from_string=false
