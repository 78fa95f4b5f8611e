<?php
require __DIR__ . '/generate.inc';

for ($case = 0; $case < 4000; $case++) {
    $conversion = '%' . pick(['', '', '', '1$', '2$']) . text("-~+~0~ ~'x", 2) . pick(['', '', '3', '12', '*'])
        . pick(['', '', '.', '.0', '.2', '.14', '.40', '.60', '.*']) . pick(str_split('bcdeEfFgGhHosuxXfegdl%'));
    $value = pick([any_float(), any_float(), mt_rand(-300, 300), PHP_INT_MIN, '12abc', '', null, true]);
    $counts = array_fill(0, substr_count($conversion, '*'), mt_rand(-1, 9));
    check('sprintf', $case % 8 ? "<$conversion>" : mutate($conversion, ['', '$', '%', '0', "'"]), ...$counts, ...[$value]);

    $format = text('%d~%i~%x~%o~%u~%f~%s~%c~%2d~%3s~%*d~%n~%[a-c]~%[^ ,]~%[]-]~ ~,~a~%%~%1$s', 4);
    check('sscanf', text('12~-~+~0~0x~7f~.5~e3~ ~,~abc~]~%~99999999999999999999', 6), $format);
}
