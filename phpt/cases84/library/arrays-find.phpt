--TEST--
array_find and its kin stop at the first element that decides
--FILE--
<?php
require __DIR__ . '/attempt.inc';
$isEven = function ($value, $key) { echo "$key "; return $value % 2 === 0; };
attempt(
    fn () => array_find(['a' => 1, 'b' => 4, 'c' => 6], $isEven),
    fn () => array_find_key(['a' => 1, 'b' => 4], $isEven),
    fn () => array_find([1], $isEven),
    fn () => array_any([1, 2, 3], $isEven),
    fn () => array_all([2, 3, 4], $isEven),
    fn () => array_all([], $isEven),
);
?>
--EXPECT--
a b 4
a b "b"
0 null
0 1 true
0 1 false
true
