--TEST--
A suspended fiber that nothing holds is destroyed, with what its stack holds
--FILE--
<?php
function start() {
    for ($i = 0; $i < 200; $i++) {
        (new Fiber(function () {
            $self = Fiber::getCurrent();
            try { array_map(fn() => Fiber::suspend(), [1]); } finally { $GLOBALS['ended']++; }
        }))->start();
    }
}
$ended = 0;
start();
gc_collect_cycles();
var_dump($ended > 190);
--EXPECT--
bool(true)
