--TEST--
Fibers keep their own frames while others run
--FILE--
<?php
$make = fn($name) => new Fiber(function () use ($name) {
    return array_sum(array_map(fn($n) => Fiber::suspend("$name$n"), [1, 2]));
});
[$a, $b] = [$make('a'), $make('b')];
echo $a->start(), $b->start(), $a->resume(1), $b->resume(10), "\n";
$a->resume(2); $b->resume(20);
var_dump($a->getReturn(), $b->getReturn());
?>
--EXPECT--
a1b1a2b2
int(3)
int(30)
