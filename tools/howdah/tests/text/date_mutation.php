<?php
// Feeds mangled and enormous dates to every parser, and does arithmetic with whatever they accept.

require __DIR__ . '/dates.inc';

set_error_handler(fn() => true);
$damage = ['', "\0", "\xff", '-', '+', ' ago', '9999999999999', '9223372036854775807', '.', ':', str_repeat('+', 300)];
$extreme = fn() => pick([0, -1, PHP_INT_MAX, PHP_INT_MIN, mt_rand() << mt_rand(0, 32)]);
for ($case = 0; $case < 20000; $case++) {
    $text = mutate(mutate(date_string(), $damage), $damage);
    $date = date_create($text) ?: at($extreme(), pick(REGIONS));
    $date = DateTime::createFromInterface($date);
    date_parse_from_format(text(str_split('dDzmMyYXUHhAisuveT#?*!|+\\ '), 5), strtr($text, "\0", ' '));
    $date->modify($text);
    $date->diff(at($extreme(), pick(REGIONS)))->format('%a %y %f');
    $date->setISODate($extreme(), $extreme(), $extreme())->setTime($extreme(), $extreme(), $extreme(), $extreme());
    try {
        $date->add(DateInterval::createFromDateString($text) ?: new DateInterval(mutate('P1Y2M3W4DT5H6M7S', $damage)));
    } catch (Exception) {
    }
    $date->format('c o-W z B');
}
echo "survived $case\n";
