--TEST--
A generator that is destroyed in a finally block drops the exception that it held
--FILE--
<?php
function steps() { try { throw new Exception('held'); } finally { yield 1; } }
steps()->current();
class Link { function __construct(public $next = null) {} }
function chain($link = new Link(new Link)) { return spl_object_id($link) - spl_object_id($link->next); }
class Padding {}
$padding = [new Padding, new Padding, new Padding];
var_dump(chain());
?>
--EXPECT--
int(-1)
