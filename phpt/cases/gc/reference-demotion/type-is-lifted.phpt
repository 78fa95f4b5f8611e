--TEST--
A reference loses the type of a property whose object is collected
--FILE--
<?php
class Counter { public int $count = 0; }
function borrow(): array { $counter = new Counter; return [&$counter->count]; }
$borrowed = borrow();
gc_collect_cycles();
try { $borrowed[0] = 'free'; } catch (TypeError) {}
var_dump($borrowed[0]);
?>
--EXPECT--
string(4) "free"
