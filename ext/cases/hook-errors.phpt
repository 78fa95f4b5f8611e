--TEST--
Extensions are told of diagnostics, of thrown exceptions, and of declarations
--INI--
display_errors=0
log_errors=0
--FILE--
<?php
function Early() { try { intdiv(1, 0); } catch (TypeError) {} finally { echo "finally\n"; } }
class Top {}
if (true) {
    function Late() {}
    class Bottom extends Top {}
}
try {
    Early();
} catch (Error) {
}
try {
    throw_around();
} catch (Error $error) {
    echo $error->getMessage(), ' after ', $error->getPrevious()->getMessage(), $error->getPrevious()->getSeverity(), "\n";
}
set_error_handler(fn() => true);
echo @$undefined;
warn_elsewhere();
throw new LogicException;
--EXPECT--
function early from line 2
class top
function late from line 5
class bottom
thrown: DivisionByZeroError on line 2
finally
thrown: ErrorException on line 13
pending meanwhile: no
thrown: Error on line 13
base: Error
second after first8
level 2 on line 18: Undefined variable
level 2 on line 99: at a place
thrown: LogicException on line 20
level 32769 on line 20: Uncaught LogicExce
