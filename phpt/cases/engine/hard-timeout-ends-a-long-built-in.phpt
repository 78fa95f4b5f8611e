--TEST--
hard_timeout ends a built-in that cannot be interrupted
--FILE--
<?php
$code = 'hash_pbkdf2("sha256", "a", "b", 2000000000);';
$command = [PHP_BINARY, "-n", "-d", "max_execution_time=1", "-d", "hard_timeout=1", "-r", $code];
$process = proc_open($command, [2 => ["pipe", "w"]], $pipes);
echo trim(stream_get_contents($pipes[2])), "\n", proc_close($process), "\n";
--EXPECT--
Fatal error: Maximum execution time of 1+1 seconds exceeded (terminated) in Command line code on line 1
124
