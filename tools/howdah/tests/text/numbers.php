<?php
require __DIR__ . '/generate.inc';

for ($case = 0; $case < 3000; $case++) {
    check('round', pick([any_float(), any_float(), mt_rand()]), pick([mt_rand(-4, 8), mt_rand(-30, 30)]), mt_rand(1, 4));
    check('number_format', any_float(), mt_rand(-1, 20), pick(['.', '', '::', null]), pick([',', '', '__', null]));
    check('base_convert', text('0~1~7~9~f~Z~0x~ ~1111~zzzz', 8), pick([2, 8, 10, 16, 36]), mt_rand(2, 36));
    check(pick(['asinh', 'acosh', 'atanh', 'log', 'expm1', 'deg2rad', 'ceil']), any_float());
}
