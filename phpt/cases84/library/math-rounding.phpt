--TEST--
round has eight modes and no pre-rounding, and number_format keeps the digits of integers
--FILE--
<?php
require __DIR__ . '/attempt.inc';
attempt(
    fn () => array_map(fn ($mode) => [round(2.5, 0, $mode), round(-1.21, 1, $mode)], RoundingMode::cases()),
    fn () => [round(0.285, 2), round(0.49999999999999994), round(4503599627370495.5), round(1250, -2, PHP_ROUND_HALF_EVEN)],
    fn () => round(num: 1.5, mode: RoundingMode::TowardsZero),
    fn () => round(1.5, 0, 9),
    fn () => round(1.5, 0, 'up'),
    fn () => [number_format(PHP_INT_MAX), number_format(-15, -1), number_format(-4, -1), number_format(1250.5, -2)],
    fn () => fpow(2, -1),
);
?>
--EXPECT--
[[3.0,-1.2],[2.0,-1.2],[2.0,-1.2],[3.0,-1.2],[2.0,-1.2],[3.0,-1.3],[2.0,-1.3],[3.0,-1.2]]
[0.29,0.0,4503599627370496.0,1200.0]
1.0
ValueError: round(): Argument #3 ($mode) must be a valid rounding mode (RoundingMode::*)
TypeError: round(): Argument #3 ($mode) must be of type RoundingMode|int, string given
["9,223,372,036,854,775,807","-20","0","1,300"]
0.5
