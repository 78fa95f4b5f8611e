--TEST--
A dead fiber that is suspended within a yield from is collected, and what others hold is not
--FILE--
<?php
class Named { public $link; function __construct(public $name) {} function __destruct() { echo "$this->name ends\n"; } }
function inner() { Fiber::suspend(); yield; }
function outer($dead, $living) { yield from inner(); }
$living = new Named('living');
$dead = new Named('dead');
$dead->link = new Fiber(fn ($generator) => $generator->current());
$dead->link->start(outer($dead, $living));
$dead = null;
gc_collect_cycles();
echo "collected, and $living->name is whole\n";
--EXPECT--
dead ends
collected, and living is whole
living ends
