--TEST--
array_sum and array_product warn of what is no number, and array_pad has a higher limit
--FILE--
<?php
require __DIR__ . '/attempt.inc';
attempt(
    fn () => array_sum([1, '2', 'x', [3], new stdClass, true, 0.5]),
    fn () => array_product([2, '3 apples', [0]]),
    fn () => count(array_pad([], (1 << 20) + 1, 0)),
    fn () => array_pad([], PHP_INT_MIN, 0),
);
?>
--EXPECT--
[2] array_sum(): Addition is not supported on type string
[2] array_sum(): Addition is not supported on type array
[2] array_sum(): Addition is not supported on type stdClass
4.5
[2] A non-numeric value encountered
[2] array_product(): Multiplication is not supported on type array
6
1048577
ValueError: array_pad(): Argument #2 ($length) must not exceed the maximum allowed array size
