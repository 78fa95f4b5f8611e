--TEST--
min() and max() of several numbers in a hot loop
--FILE--
<?php
function run() {
    for ($sum = $i = 0; $i < 400000; $i++) {
        $third = $i < 399000 ? $i % 11 : $i % 11 + 0.5;
        $sum += min($i % 7, $i % 5, $third) + 10 * max($i % 3, $i % 13, $third, 4);
    }
    return $sum;
}
var_dump(run());
--EXPECT--
float(31472722)
