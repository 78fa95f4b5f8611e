--TEST--
A loose comparison with a literal true is a cast, even of what cannot be compared
--FILE--
<?php
enum Suit { case Hearts; }
$true = true;
var_dump(Suit::Hearts == true, true != Suit::Hearts, Suit::Hearts == false, Suit::Hearts == $true);
?>
--EXPECT--
bool(true)
bool(false)
bool(false)
bool(false)
