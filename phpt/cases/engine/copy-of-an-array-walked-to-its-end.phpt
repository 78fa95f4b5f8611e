--TEST--
The copy of an array whose pointer is past the end starts at the beginning
--FILE--
<?php
$list = range(1, 3);
end($list);
next($list);
$other = $list;
$list[] = 4;
var_dump(key($list), key($other));
--EXPECT--
int(0)
NULL
