--TEST--
An error in a class constant's expression has the line of the part at fault
--FILE--
<?php
class Sum {
    const TOTAL = 1
        + Absent::PART;
}
try { Sum::TOTAL; } catch (Error $e) { echo $e->getLine(), "\n"; }
echo bin2hex(substr(new Exception("a\0b"), 11, 3));
--EXPECT--
4
610062
