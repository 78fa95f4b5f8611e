--TEST--
A thread-local variable is a root, and so is a pointer to an array's elements or to their end
--FILE--
<?php
function prepare(int $length) {
    $map = [];
    foreach (range('a', 'h') as $key) $map[$key] = str_repeat($key, $length);
    hold(str_repeat("t", $length), [0, str_repeat("e", $length)], $map);
}
prepare(20);
for ($round = 0; $round < 3; $round++) {
    gc_collect_cycles();
    for ($i = 0; $i < 20000; $i++) $other = [str_repeat("z", 18) . $i];
}
held();
--EXPECT--
tttttttttttttttttttt
eeeeeeeeeeeeeeeeeeee
hhhhhhhhhhhhhhhhhhhh
