--TEST--
String functions have the arguments and the errors of 8.4
--FILE--
<?php
require __DIR__ . '/attempt.inc';
enum Size: string { case Large = 'x l'; }
attempt(
    fn () => strrchr('a/b/c', '/', true),
    fn () => strcspn("a\0b", ''),
    fn () => strtok(' '),
    fn () => strtr('a', 1),
    fn () => implode(','),
    fn () => explode('', 'a'),
    fn () => unpack('N', 'a'),
    fn () => str_getcsv('a,"'),
    fn () => str_getcsv('a', ',,', escape: ''),
    fn () => http_build_query(['size' => Size::Large]),
    fn () => http_build_query([RoundingMode::HalfOdd]),
    fn () => utf8_encode('a'),
);
?>
--EXPECT--
"a/b"
3
[2] strtok(): Both arguments must be provided when starting tokenization
false
TypeError: strtr(): Argument #2 ($from) must be of type array, int given
TypeError: implode(): If argument #1 ($separator) is of type string, argument #2 ($array) must be of type array, null given
ValueError: explode(): Argument #1 ($separator) must not be empty
[2] unpack(): Type N: not enough input values, need 4 values but only 1 was provided
false
[8192] str_getcsv(): the $escape parameter must be provided as its default value will change
["a",""]
ValueError: str_getcsv(): Argument #2 ($separator) must be a single character
"size=x+l"
ValueError: Unbacked enum RoundingMode cannot be converted to a string
[8192] Function utf8_encode() is deprecated since 8.2, visit the php.net documentation for various alternatives
"a"
