--TEST--
Running out of memory unwinds compiled frames, and shutdown functions see the globals
--INI--
memory_limit=32M
--FILE--
<?php
register_shutdown_function(function () { global $i, $doubled; var_dump($i > 100000, $doubled === 2 * $i); });
function add(array &$list, int $count) { while ($count--) $list[] = $count; }
for ($list = [], $i = 0; ; $i++) { $doubled = 2 * $i; add($list, 2); }
--EXPECTF--
Fatal error: Allowed memory size of 33554432 bytes exhausted (tried to allocate %d bytes) in %s on line 3
bool(true)
bool(true)
