--TEST--
A SIGBUS that is sent ends the process
--FILE--
<?php
$process = proc_open([PHP_BINARY, "-n", "-r", 'exec("kill -BUS " . getmypid()); echo "survived";'], [1 => ["pipe", "w"]], $pipes);
var_dump(stream_get_contents($pipes[1]));
--EXPECT--
string(0) ""
