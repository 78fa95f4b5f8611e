--TEST--
Parsing INI text and files, reading quantities, and changing and restoring settings
--FILE--
<?php
set_error_handler(fn($level, $message) => print('(' . trim($message) . ') '));
$text = "bare\n[part]\nlevel = E_ERROR | 2\nlist[] = on\nmap[key] = 12\nempty =\n";
foreach ([INI_SCANNER_NORMAL, INI_SCANNER_RAW, INI_SCANNER_TYPED, 9] as $mode) {
    echo json_encode(items_of_text($text, $mode)), "\n";
}
echo json_encode(items_of_text("a = 1\nb = (\n", 0)), "\n";
file_put_contents($path = tempnam(sys_get_temp_dir(), 'ini'), "a = 1\n");
echo json_encode([items_of_file($path, true), items_of_file($path, false)]), "\n";
file_put_contents($path, "= 1\n");
echo json_encode(items_of_file($path, true)), "\n";
unlink($path);

array_map('quantities', ['2k', '-1', '-2', '-1k', '9223372036854775808', '18446744073709551616', '17179869184G', '1x']);
change('conformance.fixed', 'second', false);
change('conformance.fixed', 'second', true);
change('conformance.label', '', false);
change('conformance.label', 'other', false);
change('conformance.absent', 'other', false);
lock('conformance.label');
var_dump(ini_set('conformance.label', 'free'), ini_get('conformance.label'));
--EXPECT--
[[1,"bare"],[2,"part"],[1,"level","3"],[3,"list","1",""],[3,"map","12","key"],[1,"empty",""],0]
[[1,"bare"],[2,"part"],[1,"level","E_ERROR | 2"],[3,"list","on",""],[3,"map","12","key"],[1,"empty",""],0]
[[1,"bare"],[2,"part"],[1,"level","3"],[3,"list",true,""],[3,"map",12,"key"],[1,"empty",""],0]
(Invalid scanner mode) [-1]
(syntax error, unexpected END_OF_LINE in Unknown on line 3) [[1,"a","1"],-1]
[[[1,"a","1"],0,6],[[1,"a","1"],0,6]]
(syntax error, unexpected '=' in given on line 1) [-1,4]
2k: 2048 no, 2048 (none)
-1: -1 no, 18446744073709551615 (none)
-2: -2 no, 2 Invalid quantity "-2": value is out of range, using overflow result for backwards compatibility
-1k: -1024 no, 1024 Invalid quantity "-1k": value is out of range, using overflow result for backwards compatibility
9223372036854775808: -9223372036854775808 yes, 9223372036854775808 (none)
18446744073709551616: -1 yes, 18446744073709551615 Invalid quantity "18446744073709551616": value is out of range, using overflow result for backwards compatibility
17179869184G: 0 yes, 0 Invalid quantity "17179869184G": value is out of range, using overflow result for backwards compatibility
1x: 1 yes, 1 Invalid quantity "1x": unknown multiplier "x", interpreting as "1" for backwards compatibility
-1 first some, restored: -1 first
0 second some, restored: -1 second
-1 some some, restored: 0 some
0 other other, restored: 0 some
-1 (none) some, restored: -1 (none)
bool(false)
string(6) "locked"
