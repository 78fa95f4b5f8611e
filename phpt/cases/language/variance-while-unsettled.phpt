--TEST--
A class that extends one with open checks waits for them, and loads what they need
--FILE--
<?php
spl_autoload_register(function ($name) {
    if ($name === 'Shape') {
        class Shape { function first(): Shape {} function second(): Shape {} }
    } elseif ($name === 'Box') {
        class Box extends Shape { function first(): Lid {} function second(): Side {} }
    } elseif ($name === 'Lid') {
        class Lid extends Box {}
    } else {
        class Side extends Box {}
    }
    echo "$name is ready\n";
});
new Box;
?>
--EXPECT--
Shape is ready
Side is ready
Lid is ready
Box is ready
