--TEST--
Shutdown functions run before destructors, and globals die newest first
--FILE--
<?php
class Noisy { public function __construct(private string $name) {} public function __destruct() { echo $this->name, "\n"; } }
register_shutdown_function(fn() => print "shutdown\n");
$first = new Noisy('first'); $second = new Noisy('second');
exit;
?>
--EXPECT--
shutdown
second
first
