--TEST--
intl reads and makes dates and zones, and sorts with the engine's sort
--EXTENSIONS--
intl
--FILE--
<?php
date_default_timezone_set('Asia/Tokyo');
$early = new DateTime('2020-06-01 12:00:00.25 Europe/Oslo');
$dates = [$early, clone $early, new DateTimeImmutable('2020-06-01 12:00 +05:30'), new DateTime('2020-06-01 12:00 EST')];
foreach ([...$dates, unserialize(serialize($early))] as $date) {
    echo IntlDateFormatter::formatObject($date, 'y-MM-dd HH:mm:ss.SSS xxx', 'en'), "\n";
}
echo IntlCalendar::fromDateTime($early->setTimezone(new DateTimeZone('America/Lima')))->getTimeZone()->getID(), "\n";
echo (new IntlDateFormatter('de', 0, 0, pattern: 'EEEE HH:mm VV'))->format(0), "\n";
foreach (['Europe/Oslo', '-03:30', 'EST'] as $name) {
    $zone = IntlTimeZone::fromDateTimeZone(clone new DateTimeZone($name));
    echo $zone->getID(), ' ', json_encode(clone $zone->toDateTimeZone()), "\n";
}
echo (new DateTime('@0'))->setTimezone(IntlTimeZone::createTimeZone('GMT+02:00')->toDateTimeZone())->format('c'), "\n";
echo (new IntlGregorianCalendar(2021, 1, 3, 4, 5, 6))->toDateTime()->format('c e'), "\n";
try {
    IntlTimeZone::fromDateTimeZone(new class extends DateTimeZone { function __construct() {} }) ?? throw new Error(intl_get_error_message());
} catch (Error $error) {
    echo $error->getMessage(), "\n";
}

$collator = new Collator('sv');
$words = ['x' => 'öl', 7 => 'zebra', 'y' => 'Äng', 2 => 'apa', 'z' => 'zebra'];
$collator->asort($words);
$words[] = 'next';
echo json_encode($words, JSON_UNESCAPED_UNICODE), "\n";
$numbers = array_map(fn($number) => (string) ($number * 37 % 41), range(1, 40));
$collator->sort($numbers, Collator::SORT_NUMERIC);
echo implode(' ', $numbers), "\n";
$collator->sortWithSortKeys($numbers);
echo implode(' ', $numbers), "\n";
echo bin2hex(Normalizer::normalize("e\u{301}")), ' ', MessageFormatter::formatMessage('en', '{0, plural, one {# day} other {# days}}', [3]), "\n";
--EXPECT--
2020-06-01 12:00:00.250 +02:00
2020-06-01 12:00:00.250 +02:00
2020-06-01 12:00:00.000 +05:30
2020-06-01 12:00:00.000 -05:00
2020-06-01 12:00:00.250 +02:00
America/Lima
Donnerstag 09:00 Asia/Tokyo
Europe/Oslo {"timezone_type":3,"timezone":"Europe\/Oslo"}
GMT-03:30 {"timezone_type":1,"timezone":"-03:30"}
EST {"timezone_type":2,"timezone":"EST"}
1970-01-01T02:00:00+02:00
2021-02-03T04:05:06+09:00 Asia/Tokyo
intltz_from_date_time_zone: DateTimeZone object is unconstructed: U_ILLEGAL_ARGUMENT_ERROR
{"2":"apa","7":"zebra","z":"zebra","y":"Äng","x":"öl","8":"next"}
1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39 40
1 10 11 12 13 14 15 16 17 18 19 2 20 21 22 23 24 25 26 27 28 29 3 30 31 32 33 34 35 36 37 38 39 4 40 5 6 7 8 9
c3a9 3 days
