--TEST--
A handler of uncaught exceptions is off while it runs, and a constant's error names its declaration
--FILE--
<?php
class Settings { const LONE = MISSING; const SUM = MISSING + 1; }
foreach (['LONE', 'SUM'] as $name) {
    try { Settings::{$name}; } catch (Error $e) { echo $e->getLine(), ' ', count($e->getTrace()), "\n"; }
}
set_exception_handler(function () {
    var_dump(set_exception_handler(fn($e) => print $e->getMessage() . "\n"));
    throw new Exception('second');
});
throw new Exception('first');
?>
--EXPECT--
4 0
2 1
NULL
second
