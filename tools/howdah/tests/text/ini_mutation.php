<?php
// Mangled and very deep INI text gives an array or a warning, and nothing worse.
require __DIR__ . '/generate.inc';

set_error_handler(null);
for ($case = 0; $case < 20000; $case++) {
    $source = text("a~=~=~\n~[~]~\"~'~\\~\${~}~;~(~)~|~!~ ~1~on~E_ALL~\0~\xff", 16);
    @parse_ini_string($source, (bool) mt_rand(0, 1), mt_rand(0, 2));
}
var_dump(@parse_ini_string('a=' . str_repeat('(', 1000000)));
echo "survived $case\n";
