--TEST--
Buffers with destructors fit in a small memory limit one at a time
--INI--
memory_limit=16M
--FILE--
<?php
class Buffer { public function __construct(public string $bytes) {} public function __destruct() {} }
function fill(): int { return strlen((new Buffer(str_repeat('x', 100000)))->bytes); }
for ($total = $i = 0; $i < 500; $i++) { $total += fill(); }
echo $total, "\n";
?>
--EXPECT--
50000000
