--TEST--
range checks its bounds and its step
--FILE--
<?php
require __DIR__ . '/attempt.inc';
attempt(
    fn () => range('a', 'e', 2.0),
    fn () => range('1', '3'),
    fn () => range('ab', 'c'),
    fn () => range('', 1),
    fn () => range('a', 2),
    fn () => range('a', 'c', 0.5),
    fn () => range(3, 1, -1),
    fn () => range(1, 3, -1),
    fn () => range(1, 3, 0),
    fn () => range(1, 3, 5),
    fn () => range(1, INF),
    fn () => range(0, 1e11, 0.1),
    fn () => range([], 1),
);
?>
--EXPECT--
["a","c","e"]
["1","2","3"]
[2] range(): Argument #1 ($start) must be a single byte, subsequent bytes are ignored
["a","b","c"]
[2] range(): Argument #1 ($start) must not be empty, casted to 0
[0,1]
[2] range(): Argument #2 ($end) must be a single byte string if argument #1 ($start) is a single byte string, argument #1 ($start) converted to 0
[0,1,2]
[2] range(): Argument #3 ($step) must be of type int when generating an array of characters, inputs converted to 0
[0.0]
[3,2,1]
ValueError: range(): Argument #3 ($step) must be greater than 0 for increasing ranges
ValueError: range(): Argument #3 ($step) cannot be 0
ValueError: range(): Argument #3 ($step) must be less than the range spanned by argument #1 ($start) and argument #2 ($end)
ValueError: range(): Argument #2 ($end) must be a finite number, INF provided
ValueError: The supplied range exceeds the maximum array size: start=0.0 end=100000000000.0 step=0.1
TypeError: range(): Argument #1 ($start) must be of type string|int|float, array given
