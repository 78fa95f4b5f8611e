--TEST--
Recursion through a built-in may go as deep in a fiber as it does on php
--FILE--
<?php
function depth($n) { return $n ? array_map('depth', [$n - 1])[0] + 1 : 0; }
(new Fiber(function () { echo depth(2500), "\n"; }))->start();
--EXPECT--
2500
