--TEST--
A reference loses the type of a property whose object is collected
--FILE--
<?php
class Counter { public int $count = 0; }
function borrow(int $round): array { $counter = new Counter; return $round == 1 ? [&$counter->count] : []; }
// A stack is scanned conservatively, so the later calls wipe what the first has left there.
[$borrowed] = array_map(borrow(...), [1, 2, 3]);
gc_collect_cycles();
try { $borrowed[0] = 'free'; } catch (TypeError) {}
var_dump($borrowed[0]);
?>
--EXPECT--
string(4) "free"
