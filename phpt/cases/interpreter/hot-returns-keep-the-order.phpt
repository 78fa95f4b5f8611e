--TEST--
Objects die in the interpreter's order when a compiled function returns
--FILE--
<?php
class D { function __construct(public $n) {} function __destruct() { $GLOBALS['log'] .= $this->n; } }
function f() { $a = new D('a'); $b = new D('b'); $c = $a; }
class H { public $d; }
function mk() { $h = new H; $h->d = new D('inner'); return $h; }
function g($h, $y) { $x = $h->d; return 1; }
for ($i = 0; $i < 60000; $i++) { $log = ''; f(); } echo $log, "\n";
for ($i = 0; $i < 60000; $i++) { $log = ''; g(mk(), new D('-y-')); } echo $log, "\n";
--EXPECT--
ba
-y-inner
