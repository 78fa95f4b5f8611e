--TEST--
Compiled code raises floats to powers as the interpreter does
--FILE--
<?php
function powers(float $base, int $whole) { return [$base ** $whole, $whole ** $base, $base ** 0.5, (-$base) ** $base]; }
for ($sum = $i = 0; $i < 300000; $i++) {
    $sum += powers($i % 7 / 2, $i % 5)[$i % 3];
}
echo round($sum), "\n", implode(' ', powers(0.0, 0)), "\n", implode(' ', powers(1.5, -2)), "\n";
?>
--EXPECT--
1423636
1 1 0 1
0.44444444444444 NAN 1.2247448713916 NAN
