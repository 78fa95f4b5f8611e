--TEST--
Recursion through callbacks and hooks ends in an Error that can be caught
--INI--
zend.max_allowed_stack_size=512K
--FILE--
<?php
class Endless { public $hook { get => (new Endless)->hook; } function __toString() { return "$this"; } }
function mapped() { array_map('mapped', [1]); }
foreach ([fn() => (new Endless)->hook, fn() => (string) new Endless, 'mapped', fn() => (new Fiber('mapped'))->start()] as $run) {
    try { $run(); } catch (Error $e) { echo preg_replace('/\d+/', 'N', $e->getMessage()), "\n"; }
}
?>
--EXPECT--
Maximum call stack size of N bytes (zend.max_allowed_stack_size - zend.reserved_stack_size) reached. Infinite recursion?
Maximum call stack size of N bytes (zend.max_allowed_stack_size - zend.reserved_stack_size) reached. Infinite recursion?
Maximum call stack size of N bytes (zend.max_allowed_stack_size - zend.reserved_stack_size) reached. Infinite recursion?
Maximum call stack size of N bytes (zend.max_allowed_stack_size - zend.reserved_stack_size) reached. Infinite recursion?
