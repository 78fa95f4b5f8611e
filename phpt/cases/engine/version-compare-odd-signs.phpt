--TEST--
version_compare() with signs in odd places
--FILE--
<?php
$pairs = [["1.", "1."], ["1", "1-"], ["1.", "1.0"], [".1", "1"], ["-1", "1"], ["1~rc", "1rc"], ["1.a~b", "1.a.b"], ["1#", "1.5"], ["#.2a", "#.2"], ["1..2", "1.2"]];
foreach ($pairs as [$a, $b]) echo "$a $b ", version_compare($a, $b), " ", version_compare($b, $a), "\n";
var_dump(version_compare("1", "1", "="));
--EXPECT--
1. 1. -1 -1
1 1- 1 -1
1. 1.0 -1 1
.1 1 -1 1
-1 1 -1 1
1~rc 1rc -1 1
1.a~b 1.a.b 0 0
1# 1.5 0 0
#.2a #.2 0 0
1..2 1.2 0 0
bool(true)
