--TEST--
What errors say, and where traces place them
--FILE--
<?php
set_error_handler(function () { debug_print_backtrace(DEBUG_BACKTRACE_IGNORE_ARGS); });
eval('function late($a = 1, $b) {}');
restore_error_handler();
(function () { debug_print_backtrace(); })
(
);
$list = [];
$takes = function (&$place) {};
$attempts = [
    fn() => 2 * $list,
    fn() => $takes([1, 2][0]),
    fn() => (new class { function take(int $number) {} })->take([]),
    fn() => [new class { static function run() {} function __destruct() { throw new Error('gone'); } }, 'run'](),
];
foreach ($attempts as $attempt) {
    try { $attempt(); } catch (Error $error) { echo explode(',', $error->getMessage())[0], "\n"; }
}
class Own { static function run() {} static function take(callable $callback) {} static function test() { self::take('self::run'); } }
Own::test();
?>
--EXPECTF--
#0 %s(3): {closure}()
#1 %s(3): eval()
#0 %s(6): {closure}()
Unsupported operand types: array * int
Cannot use temporary expression in write context
class@anonymous(): Argument #1 ($number) must be of type int
gone

Deprecated: Use of "self" in callables is deprecated in %s on line 19
