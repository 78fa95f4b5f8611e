--TEST--
Sorts compare the same pairs as PHP's, in the same order
--FILE--
<?php
mt_srand(7);
foreach ([2, 3, 4, 5, 6, 7, 16, 17, 100, 1500] as $length) {
    $log = '';
    $items = array_map(fn() => mt_rand(0, 40), range(1, $length));
    usort($items, function ($a, $b) use (&$log) { $log .= "$a,$b "; return $a <=> $b; });
    $mixed = array_map(fn() => [0, '0', 'a', '', null, true, 1.5, '1e1', 10, '9'][mt_rand(0, 9)], $items);
    asort($mixed);
    echo $length, ' ', crc32($log), ' ', crc32(implode(',', array_keys($mixed))), "\n";
}
?>
--EXPECT--
2 2412997654 3016054550
3 1426643406 3148055161
4 3984989197 1889116317
5 794465106 3467563242
6 1634250999 2531546686
7 120437406 56178795
16 3254543943 2665755379
17 1060576017 2511946386
100 1298088285 3879246789
1500 1494331951 3946552792
