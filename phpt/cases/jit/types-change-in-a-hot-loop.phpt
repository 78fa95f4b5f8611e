--TEST--
A hot loop goes on rightly when its types change, and when its arithmetic overflows
--FILE--
<?php
function grow(int $turns) {
    $sum = 0; $product = 1; $list = [];
    for ($i = 0; $i < $turns; $i++) {
        $sum += $i == 200000 ? 0.5 : 1;
        $product = $i > 250000 && $i < 250070 ? $product * 2 : $product;
        $list[$i == 280000 ? 'key' : $i & 7] = $i;
        if ($i == 290000) { $alias = &$sum; $alias = '3'; }
    }
    return [$sum, $product, $list['key'], count($list)];
}
var_dump(...grow(300000));
--EXPECTF--
int(10002)
float(5.902958103587057E+20)
int(280000)
int(9)
