--TEST--
memory_get_usage shows that temporary strings are freed
--FILE--
<?php
$before = memory_get_usage();
for ($i = 0; $i < 1000; $i++) { $text = str_repeat('x', 500) . $i; }
echo memory_get_usage() - $before < 100000 ? "flat\n" : "Allowed memory size exhausted\n";
?>
--EXPECT--
flat
