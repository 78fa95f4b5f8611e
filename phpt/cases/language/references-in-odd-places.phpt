--TEST--
References reach __call, an ArrayObject's elements, and a call from a pattern
--FILE--
<?php
class Proxy { function __call($name, $arguments) { $arguments[0]++; } }
$number = 1;
call_user_func_array([new Proxy, 'step'], [&$number]);
$box = new ArrayObject;
$box['n'] = &$number;
$number++;
function clear(&$list) { $list = 'cleared'; }
$list = [1];
clear([&$first] = $list);
var_dump($box['n'], $list);
?>
--EXPECT--
int(3)
string(7) "cleared"
