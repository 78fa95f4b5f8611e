--TEST--
An object is not kept alive by the place of a property that was last written through
--FILE--
<?php
#[AllowDynamicProperties]
class Guard { public function __destruct() { echo "destroyed\n"; } }
$outer = new stdClass;
$outer->self = $outer;
$outer->guard = new Guard;
$outer->guard->inner = new stdClass;
unset($outer);
gc_collect_cycles();
echo "collected\n";
--EXPECT--
destroyed
collected
