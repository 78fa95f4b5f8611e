--TEST--
An int becomes a float only in the class whose property asks for that
--FILE--
<?php
class A { public float $v = 0; }
class B { public $v = 0; }
function set($o, $v) { $o->v = $v; }
$a = new A; $b = new B;
for ($i = 0; $i < 300000; $i++) { set($a, $i); set($b, $i); }
var_dump($b->v);
--EXPECT--
int(299999)
