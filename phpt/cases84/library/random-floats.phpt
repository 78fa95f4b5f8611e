--TEST--
A seeded randomizer gives the floats and the bytes that it gives in php
--FILE--
<?php
require __DIR__ . '/attempt.inc';
$randomizer = new Random\Randomizer(new Random\Engine\Mt19937(7));
attempt(
    fn () => $randomizer->nextFloat(),
    fn () => array_map(fn ($boundary) => $randomizer->getFloat(-3, 1, $boundary), Random\IntervalBoundary::cases()),
    fn () => array_map(fn ($boundary) => $randomizer->getFloat(0.1, 1e300, $boundary), Random\IntervalBoundary::cases()),
    fn () => $randomizer->getFloat(1, 1 + PHP_FLOAT_EPSILON, Random\IntervalBoundary::OpenOpen),
    fn () => $randomizer->getFloat(1, 1),
    fn () => $randomizer->getBytesFromString('abcde', 20),
    fn () => $randomizer->getBytesFromString(str_repeat('xyz', 100), 9),
    fn () => $randomizer->getBytesFromString('', 1),
    fn () => mt_srand(null, MT_RAND_PHP),
);
?>
--EXPECT--
0.22733907496470684
[-1.9795097734092795,-1.3980342132401304,-2.8484349756904983,0.2405890998643172]
[1.859146589960053e+299,5.737605831722988e+298,6.360103789367431e+299,3.56897829077438e+299]
ValueError: The given interval is empty, there are no floats between argument #1 ($min) and argument #2 ($max).
ValueError: Random\Randomizer::getFloat(): Argument #2 ($max) must be greater than argument #1 ($min)
"eadeecabbbbeedbaedeb"
"yxzxyxyyx"
ValueError: Random\Randomizer::getBytesFromString(): Argument #1 ($string) must not be empty
[8192] Constant MT_RAND_PHP is deprecated
[8192] The MT_RAND_PHP variant of Mt19937 is deprecated
null
