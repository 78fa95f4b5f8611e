--TEST--
A backed enum checks its values when it is first used
--FILE--
<?php
enum Suit: string { case Hearts = 'H'; case Spades = 'S'; const Wild = self::Spades; }
enum Twice: int { case A = 1; case B = 1; }
var_dump(Suit::from('H'), Suit::tryFrom('X'), Suit::Wild->value, count(Suit::cases()));
try { Twice::A; } catch (Error $e) { echo $e->getMessage(), "\n"; }
?>
--EXPECT--
enum(Suit::Hearts)
NULL
string(1) "S"
int(2)
Duplicate value in enum Twice for cases A and B
