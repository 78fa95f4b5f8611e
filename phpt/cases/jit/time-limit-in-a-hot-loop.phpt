--TEST--
A time limit ends a compiled loop that writes nothing
--INI--
max_execution_time=1
--FILE--
<?php
function spin(int $mask) { for ($i = 0; $i >= 0; $i = ($i + 1) & $mask); }
spin(1023);
--EXPECTF--
Fatal error: Maximum execution time of 1 second exceeded in %s on line 2
