--TEST--
The routines that 8.3 and 8.4 have added, or given other parameters
--FILE--
<?php
set_error_handler(fn($level, $message) => print "$message\n");
function show(callable $function, ...$arguments) {
    try {
        echo json_encode($function(...$arguments)), "\n";
    } catch (Error $error) {
        echo preg_replace('/\d+ bytes/', 'N bytes', $error->getMessage()), "\n";
    }
}
show('with_text', "a\0b1", '/\w/');
show('with_text', '12345', '/(\d)\d/');
foreach ([true, null, 1.5, '12 or so', 'none', [], RoundingMode::HalfOdd] as $value) {
    with_value($value);
    show('number_or_text', $value);
}
show('refuse_offset', true, 0);
show('refuse_offset', [], 3);
show('refuse_offset', new stdClass, 5);
show('odds_and_ends', RoundingMode::NegativeInfinity);
show('recurse');
(new Fiber(fn() => show('recurse')))->start();
--EXPECT--
["<a\u0000b1|a\u0000>","YQBiMQ","'\/\\w\/'",false,false,[["b"],["1"]]]
["<12345|12>","MTIzNDU","'\/(\\d)\\d\/'",true,true,[["23","2"],["45","4"]]]
bool, true, true, 1, failed: no
1
null, null, NULL, 0, failed: no
number_or_text(): Passing null to parameter #1 of type string|int|float is deprecated
0
Implicit conversion from float 1.5 to int loses precision
float, float, 1.5, 1, failed: no
1.5
A non-numeric value encountered
string, string, '12 ...', 12, failed: no
"12 or so"
string, string, 'non...', 0, failed: yes
"none"
array, array, (none), 0, failed: yes
number_or_text(): Argument #1 must be of type string|int|float, array given
RoundingMode, RoundingMode, RoundingMode::HalfOdd, 0, failed: yes
number_or_text(): Argument #1 must be of type string|int|float, RoundingMode given
Cannot access offset of type bool on C
Cannot access offset of type array in isset or empty
Cannot unset offset of type stdClass on C
[6,"9 223 372 036 854 775 800","14","1969-12-31T23:59:55+00:00 000250","1969-12-31T23:59:58+00:00 750000"]
Maximum call stack size of N bytes (zend.max_allowed_stack_size - zend.reserved_stack_size) reached. Infinite recursion?
Maximum call stack size of N bytes (zend.max_allowed_stack_size - zend.reserved_stack_size) reached. Infinite recursion?
