--TEST--
Class constants have types, computed names and deprecations
--FILE--
<?php
require __DIR__ . '/../library/attempt.inc';
const ONE = 1;
enum Suit: string { case Hearts = 'H'; #[Deprecated('no longer played')] case Cups = 'C'; const static FIRST = self::Hearts; }
class Limits { const float RATE = ONE; const int|string NAME = 'RATE'; const COPY = self::{self::NAME};
    #[Deprecated(since: '2.0')] const OLD = 3; }
class Broken { const string TEXT = ONE; }
#[Deprecated('use ' . Limits::NAME, since: '1.1')] function old(int $a, $b = 2) { return $a + $b; }
class Magic { #[Deprecated] function __call($name, $arguments) { return $name; } }
for ($i = 0; $i < 2; $i++) {
    attempt(fn() => [is_float(Limits::RATE), Limits::COPY, Limits::OLD, constant('Limits::OLD'), Suit::FIRST, Suit::Cups]);
    attempt(fn() => [old(1), array_map('old', [2]), (new Magic)->missing()]);
}
foreach (['RATE', 'class', 'NONE', 1] as $name) attempt(fn() => Limits::{$name});
attempt(fn() => Broken::TEXT);
?>
--EXPECT--
[16384] Constant Limits::OLD is deprecated since 2.0
[16384] Constant Limits::OLD is deprecated since 2.0
[16384] Enum case Suit::Cups is deprecated, no longer played
[true,1.0,3,3,"H","C"]
[16384] Function old() is deprecated since 1.1, use RATE
[16384] Function old() is deprecated since 1.1, use RATE
[16384] Method Magic::missing() is deprecated
[3,[4],"missing"]
[16384] Constant Limits::OLD is deprecated since 2.0
[16384] Constant Limits::OLD is deprecated since 2.0
[16384] Enum case Suit::Cups is deprecated, no longer played
[true,1.0,3,3,"H","C"]
[16384] Function old() is deprecated since 1.1, use RATE
[16384] Function old() is deprecated since 1.1, use RATE
[16384] Method Magic::missing() is deprecated
[3,[4],"missing"]
1.0
"Limits"
Error: Undefined constant Limits::NONE
TypeError: Cannot use value of type int as class constant name
TypeError: Cannot assign int to class constant Broken::TEXT of type string
