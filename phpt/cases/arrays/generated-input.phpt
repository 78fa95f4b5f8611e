--TEST--
Array functions on seeded arrays of mixed keys and values
--FILE--
<?php
mt_srand(11);
function sample(): array {
    $array = [];
    for ($left = mt_rand(0, 7); $left > 0; $left--) {
        $value = [0, 1, 2, '1', 'a', 'B', 1.5, null, true, '01'][mt_rand(0, 9)];
        mt_rand(0, 1) ? $array[] = $value : $array[[3, 7, 'x', 'Y', 1][mt_rand(0, 4)]] = $value;
    }
    return $array;
}
$order = fn($a, $b) => strcmp((string) $a, (string) $b);
$calls = [
    'splice' => fn($a, $b) => [array_splice($a, mt_rand(-9, 9), mt_rand(-9, 9), $b), $a],
    'slice' => fn($a) => array_slice($a, mt_rand(-9, 9), mt_rand(-9, 9), (bool) mt_rand(0, 1)),
    'shift and pop' => fn($a) => [array_shift($a), array_pop($a), array_push($a, 1), $a],
    'unique' => fn($a) => [array_unique($a), array_unique($a, SORT_REGULAR), array_unique($a, SORT_NUMERIC)],
    'ksort' => fn($a, $b) => [ksort($a), krsort($b, SORT_STRING | SORT_FLAG_CASE), $a, $b],
    'ksort numeric' => fn($a) => [ksort($a, SORT_NUMERIC), $a],
    'differences' => fn($a, $b) => [array_diff($a, $b), array_udiff($a, $b, $order), array_diff_uassoc($a, $b, $order)],
    'intersections' => fn($a, $b) => [array_intersect($a, $b), array_uintersect($a, $b, $order), array_intersect_ukey($a, $b, $order)],
    'merges' => fn($a, $b) => [array_merge_recursive($a, $b), array_replace($a, $b), array_map(null, $a, $b)],
    'extremes' => fn($a) => [min([...$a, 1]), max([...$a, 1]), min(1, 1, ...array_values($a)), max(1, 1, ...array_values($a))],
    'chance' => fn($a, $b) => [shuffle($a), $a, array_rand([...$b, 1, 2], 2)],
    'range' => fn() => [range(mt_rand(-9, 0), mt_rand(3, 9), mt_rand(1, 3)), range(mt_rand(2, 9), 0.1, 0.7)],
];
foreach ($calls as $name => $call) {
    echo $name, ' ', crc32(serialize(array_map(fn() => $call(sample(), sample()), range(1, 200)))), "\n";
}
?>
--EXPECT--
splice 2251295794
slice 827296388
shift and pop 2059891941
unique 2728588241
ksort 668684867
ksort numeric 44059360
differences 1962506258
intersections 1460434132
merges 586948827
extremes 623112687
chance 2235466279
range 3278369662
