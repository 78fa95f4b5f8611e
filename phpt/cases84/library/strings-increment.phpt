--TEST--
str_increment and str_decrement carry from place to place
--FILE--
<?php
require __DIR__ . '/attempt.inc';
attempt(
    fn () => array_map(str_increment(...), ['a', 'Az', 'zz', 'Zz9', '99']),
    fn () => array_map(str_decrement(...), ['b', 'Ba', 'aa', '10', '1A0']),
    fn () => str_increment(''),
    fn () => str_increment('a-'),
    fn () => str_decrement('A'),
    fn () => str_decrement('05'),
);
?>
--EXPECT--
["b","Ba","aaa","AAa0","100"]
["a","Az","z","9","Z9"]
ValueError: str_increment(): Argument #1 ($string) must not be empty
ValueError: str_increment(): Argument #1 ($string) must be composed only of alphanumeric ASCII characters
ValueError: str_decrement(): Argument #1 ($string) "A" is out of decrement range
ValueError: str_decrement(): Argument #1 ($string) "05" is out of decrement range
