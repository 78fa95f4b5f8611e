--TEST--
Data that is nested deeper than the stack allows is refused
--INI--
zend.max_allowed_stack_size=512K
--FILE--
<?php
require __DIR__ . '/../library/attempt.inc';
function chain() { for ($i = 0, $head = null; $i < 20000; $i++) $GLOBALS['links'][] = $head = (object) ['next' => $head]; return $head; }
[$a, $b] = [chain(), chain()];
attempt(fn() => serialize($a), fn() => json_encode($a, JSON_THROW_ON_ERROR, 100000));
try { $a == $b; } catch (Error $e) { echo substr($e->getMessage(), 0, 38), "\n"; }
unset($a, $b);
while (array_pop($links));
?>
--EXPECT--
Error: Maximum call stack size of 475136 bytes (zend.max_allowed_stack_size - zend.reserved_stack_size) reached. Infinite recursion?
JsonException: Maximum stack depth exceeded
Maximum call stack size reached during
