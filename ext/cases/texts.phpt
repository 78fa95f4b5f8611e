--TEST--
Formatting, escaping, comparing and reading strings
--FILE--
<?php
set_error_handler(fn($level, $message) => print("($message) "));
formats();
echo implode(' ', array_map('scalar', [null, true, 7, 2.0, 1e100, "a\n\\\e\0\xff'", 'longer than the limit'])), "\n";
foreach ([['abc', 'ABD'], ['ab', 'abc'], ['10', '9'], ['1e1', '10'], [10, 9]] as [$a, $b]) {
    comparisons($a, $b);
}
array_map('readings', ['0x1Fg', '0b102', '0778', '0x', '2K', 'z']);
foreach ([5, 1.5, '2.5x', 'a', [1]] as $value) {
    try {
        echo bin2hex(conversions($value)), "\n";
    } catch (TypeError $error) {
        echo $error->getMessage(), "\n";
    }
}
--EXPECT--
%f       [inf] [INF]
%+e      [inf] [INF]
%F       [nan] [NAN]
%08.2f   [-0001.50] [-0001.50]
%-8.2f   [-0.00   ] [-0.00   ]
%e       [0.000000e+0] [0.000000e+0]
%#.0E    [1.E-100] [1.E-100]
%g       [-0] [-0]
%.*H     [0.30000000000000004] [0.30000000000000004]
%.1f     [10000000000000000000000.0] [10000000000000000000000.0]
%+ d     [+1] [+1]
%-05d    [10000] [10000]
%#.3o    [010] [010]
%hhd     [300] [300]
%lu      [18446744073709551615] [18446744073709551615]
%p       [0] [0]
%.2s     [(null)] [(null)]
%*s      [a   ] [a   ]
%Lg %d   [2.5 7] [2.5 7]
a long precision: 600
3 303 a-1xx
1 42 BEEF 1 1.23E+3
NULL true 7 2.0 1.0E+100 'a\n\\\e\x00\xFF'' 'longer tha...'
32 -1 1 32 32 1 -1
-1 -1 -1 -1 0 -1 -1
-8 -8 -1 -8 -8 1 -8
53 53 1 53 53 0 53
-8 -8 -1
0x1Fg: 31/4 0/1 0/1 -1073741824 0X1FG 0x1fg
0b102: 45314/5 0/1 2/4 0 0B102 (null)
0778: 1912/4 63/3 0/1 63 (null) (null)
0x: 0/0 0/1 0/1 0 0X (null)
2K: 2/1 2/1 0/0 2048 (null) 2k
z: 0/0 0/0 0/0 0 Z (null)
integer 0 5 countable: no
2d36
(Implicit conversion from float 1.5 to int loses precision) double 0 1 countable: no
(Implicit conversion from float 1.5 to int loses precision) 2d32
(Implicit conversion from float-string "2.5x" to int loses precision) string 0 2 countable: no
cdd1ca87
string 0 0 countable: no
9e
array 0 1 countable: yes
Cannot perform bitwise not on array
