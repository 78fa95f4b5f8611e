--TEST--
A disabled class loses its methods, and warns when it is made
--INI--
disable_classes=SplStack
list[a]=1
list[]=2
--FILE--
<?php
$stack = new SplStack;
var_dump(method_exists($stack, 'push'), $stack instanceof Countable, get_cfg_var('list'));
?>
--EXPECTF--
Warning: SplStack() has been disabled for security reasons in %s on line 2
bool(false)
bool(false)
array(2) {
  ["a"]=>
  string(1) "1"
  [0]=>
  string(1) "2"
}
