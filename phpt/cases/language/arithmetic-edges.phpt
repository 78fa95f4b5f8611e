--TEST--
Overflow, division and odd operands leave the fast paths correctly
--FILE--
<?php
function apply($a, $b) { return [$a + $b, $a - $b, $a * $b, $a / $b, $a % $b, $a <=> $b]; }
foreach ([[PHP_INT_MAX, 2], [PHP_INT_MIN, -1], [7, 2], [6, 3], ['8', true]] as [$a, $b]) echo json_encode(apply($a, $b)), "\n";
try { apply(1, 0); } catch (DivisionByZeroError $e) { echo $e->getMessage(), "\n"; }
$i = PHP_INT_MAX; $i++; $s = 'Az'; $s++;
var_dump($i, $s, 1 << 64, -8 >> 70, 2 ** 63, 2 ** -1);
?>
--EXPECT--
[9.223372036854776e+18,9223372036854775805,1.8446744073709552e+19,4.611686018427388e+18,1,1]
[-9.223372036854776e+18,-9223372036854775807,9.223372036854776e+18,9.223372036854776e+18,0,-1]
[9,5,14,3.5,1,1]
[9,3,18,2,0,1]
[9,7,8,8,0,0]
Division by zero
float(9.223372036854776E+18)
string(2) "Ba"
int(0)
int(-1)
float(9.223372036854776E+18)
float(0.5)
