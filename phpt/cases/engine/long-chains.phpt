--TEST--
Chains of operators, calls and elements may be long
--FILE--
<?php
class Link { public $next; function self() { return $this; } }
const ONE = 1;
$n = 1;
$link = new Link;
$link->next = $link;
var_dump(eval('return $n' . str_repeat(' + $n', 20000) . ';'));
var_dump(eval('return $n' . str_repeat(' && $n', 20000) . ';'));
var_dump(eval('return $link' . str_repeat('->self()->next', 7000) . ' === $link;'));
eval('const SUM = ONE' . str_repeat(' + ONE', 12000) . ';');
var_dump(SUM);
var_dump(eval('if (!$n) {}' . str_repeat(' elseif (!$n) {}', 20000) . ' else return "last";'));
--EXPECT--
int(20001)
bool(true)
bool(true)
int(12001)
string(4) "last"
