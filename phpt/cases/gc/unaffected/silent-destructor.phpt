--TEST--
Output that speaks of destructors and IDs depends on neither
--FILE--
<?php
class Quiet { public function __destruct() {} }
$first = new Quiet;
new Quiet;
echo "__destruct of #", spl_object_id($first), ", refcount(2)\n";
?>
--EXPECT--
__destruct of #1, refcount(2)
