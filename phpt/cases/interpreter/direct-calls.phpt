--TEST--
Calls by name keep the order of evaluation, references, extra arguments and errors
--FILE--
<?php
namespace App;
function pair($a, $b) { return "$a/$b"; }
function change(&$a, $by) { $a += $by; }
function all() { return implode(',', func_get_args()); }
function half(float $x, ?int $y = null): float { return $y ?? $x / 2; }
set_error_handler(function ($level, $message) { echo "($message)\n"; });
function run() {
    $n = 1;
    echo pair($n, $n++), ' ', pair($n++, $n), ' ', pair($n, later($n)), "\n";
    change($n, 10); $alias = &$n; change($alias, $n);
    echo $n, ' ', all($n, 2, 3), ' ', all(), ' ', pair($missing, $absent[0]), "\n";
    var_dump(half(3), half(3, 1));
    $list = [3, 1]; sort($list); echo array_pop($list), count($list), "\n";
    try { change(1, 2); } catch (\Error $error) { echo $error->getMessage(), "\n"; }
    try { nothing(print "not printed\n"); } catch (\Error $error) { echo $error->getMessage(), "\n"; }
    foreach ([7, -7, 2.5, PHP_INT_MIN, '3', NAN] as $x) {
        echo json_encode([(string) abs($x), (string) min($x, 3), (string) max($x, 2.5), (string) floor($x), is_int($x)]), "\n";
    }
    $zero = 0; $empty = '';
    try { echo ord($empty), chr(321), intdiv($n, $zero); } catch (\Error $error) { echo $error->getMessage(), "\n"; }
}
function later(&$n) { return ++$n; }
run();
run();
--EXPECT--
1/1 2/3 3/4
28 28,2,3  (Undefined variable $missing)
(Undefined variable $absent)
(Trying to access array offset on value of type null)
/
float(1.5)
float(1)
31
App\change(): Argument #1 ($a) cannot be passed by reference
Call to undefined function App\nothing()
["7","3","7","7",true]
["7","-7","2.5","-7",true]
["2.5","2.5","2.5","2",false]
["9.2233720368548E+18","-9223372036854775808","2.5","-9.2233720368548E+18",true]
["3","3","3","3",false]
["NAN","NAN","2.5","NAN",false]
0ADivision by zero
1/1 2/3 3/4
28 28,2,3  (Undefined variable $missing)
(Undefined variable $absent)
(Trying to access array offset on value of type null)
/
float(1.5)
float(1)
31
App\change(): Argument #1 ($a) cannot be passed by reference
Call to undefined function App\nothing()
["7","3","7","7",true]
["7","-7","2.5","-7",true]
["2.5","2.5","2.5","2",false]
["9.2233720368548E+18","-9223372036854775808","2.5","-9.2233720368548E+18",true]
["3","3","3","3",false]
["NAN","NAN","2.5","NAN",false]
0ADivision by zero
