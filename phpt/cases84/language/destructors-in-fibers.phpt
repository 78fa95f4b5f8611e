--TEST--
A destructor may switch fibers, also when the cycle collector runs it
--FILE--
<?php
class Cycle { public $self; function __construct(public bool $waits) { $this->self = $this; }
    function __destruct() { if ($this->waits) { $GLOBALS['waiting'] = Fiber::getCurrent(); Fiber::suspend(); } $GLOBALS['done']++; } }
$done = 0;
function make() { for ($i = 0; $i < 20; $i++) new Cycle($i === 0); }
(new Fiber(function () { make(); gc_collect_cycles(); echo "collected\n"; }))->start();
var_dump($done > 10, $waiting->isSuspended());
$before = $done;
$waiting->resume();
var_dump($done > $before);
?>
--EXPECT--
collected
bool(true)
bool(true)
bool(true)
