--TEST--
An attribute's flags are checked when it is made
--FILE--
<?php
#[Attribute(1 << 20)] class TooHigh {}
#[Attribute('all')] class Worded {}
#[TooHigh, Worded] class Marked {}
foreach ((new ReflectionClass('Marked'))->getAttributes() as $attribute) {
    try { $attribute->newInstance(); } catch (Error $e) { echo $e->getMessage(), "\n"; }
}
--EXPECT--
Invalid attribute flags specified
Attribute::__construct(): Argument #1 ($flags) must be of type int, string given
