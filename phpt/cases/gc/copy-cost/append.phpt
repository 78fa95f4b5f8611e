--TEST--
Appending to an array does not copy it
--INI--
memory_limit=16M
--FILE--
<?php
$list = [];
for ($i = 0; $i < 3000; $i++) { $list[] = $i; }
echo count($list), "\n";
?>
--EXPECT--
3000
