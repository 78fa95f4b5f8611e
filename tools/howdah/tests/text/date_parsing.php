<?php
require __DIR__ . '/dates.inc';

for ($case = 0; $case < 2000; $case++) {
    check('date_parse', date_string());
    check('strtotime', mutate(date_string(), ['', '0', '9', ' ', '-', ':', '.', '/', 'T', 'a', '+']), 1300000000);

    $zone = pick([...REGIONS, '+05:30', 'EDT']);
    $everything = 'dDjlNSwzWFmMntLoXxYyaABgGhHisuveIOPpTZcrU';
    check(fn($time, $zone) => at($time, $zone)->format($everything), mt_rand() * pick([1, -1, 40, -40, 9000]), $zone);

    $format = pick(['!', '']) . pick(['Y-m-d', 'D, j M y', 'Y z', 'l jS F X', 'n/j/x']) . pick([' ', '\T'])
        . pick(['H:i:s', 'g:i A', 'His.v', 'G\hi s.u']) . pick(['', ' e', 'P', ' T', 'O']);
    $text = at(instant($zone), $zone)->format(ltrim($format, '!'));
    check('date_parse_from_format', $format, $text);
    check(fn($format, $text) => show(date_create_from_format($format, $text)), "$format|", mutate($text, ['', '1', ' ']));
}
