--TEST--
max_execution_time stops a built-in whose callback is a built-in, and a shutdown function still runs
--INI--
max_execution_time=1
--FILE--
<?php
register_shutdown_function(function () { echo connection_status(), "\n"; });
$texts = array_fill(0, 1000000, str_repeat("x", 1000000));
array_map("crc32", $texts);
echo "finished\n";
--EXPECTF--
Fatal error: Maximum execution time of 1 second exceeded in %s on line 4
2
