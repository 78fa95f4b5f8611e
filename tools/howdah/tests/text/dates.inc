<?php
// Date strings and instants for the generators.

require __DIR__ . '/generate.inc';

const REGIONS = ['UTC', 'America/New_York', 'Europe/London', 'Europe/Amsterdam', 'Australia/Lord_Howe', 'America/Sao_Paulo'];
const PHRASES = [
    'yesterday', 'now', 'noon', 'midnight', 'today', 'tomorrow', '@86400', '@-1.25', 'first day of', 'last day of',
    'back of 7pm', 'front of 23', 'Back of 3', 'second monday of', 'last fri of', 'this sun of', '4pm', '4:08 am',
    '12:01:02 a.m.', '4:08:39:12313am', 't04', '04:08', 'T19:19:19', '19:19:19.5', '0408', 't191919', '2006', '1978',
    '5/12', '10/27/2006', '2008/6/30', '1978-12-22', '78-12-22', '8-6-21', '+12345-01-02', '-0002-07-26', '2008-6',
    '30-June 2008', '22DEC78', '14 III 1879', '30.6.2008', '30.6.08', 'June 2008', '1978-XII', 'July 1st, 2008',
    'May 9', '1 July', '15810726', '20080701T22:38:07', '20080701t223807', '2008-07-01T22:35:17.03+08:00',
    '2008-7-1T9:3:37', '2008:08:07 18:11:31', '2008.197', '2008W27', '2008-W28-3', 'May-09-78', '78-Dec-22',
    '10/Oct/2000:13:55:36 -0700', 'ago', 'monday', 'Sat', 'sundays', 'weekdays', 'this week', 'next week',
    'last week', 'next month', 'last year', 'third day', 'next friday', 'last sunday', 'this tuesday', 'next weekday',
    'March', 'sept', 'UTC', 'utc', 'CEST', 'EST', 'Z', 'Europe/Oslo', 'America/Argentina/Buenos_Aires',
    'America/Port-au-Prince', 'Etc/GMT+1', '+02:00', '-0530', 'GMT+1', '(CET)', 'foo', 'May 9 4:08pm',
    'May 9 04:08:09 EDT', '+1 day', '-2 weeks', '3 months', '+13 hours', '-90 min', '5 weekdays', '-7 weekdays',
    '0 weekdays', '2 monday', '-1 fri', '500 ms', '1 fortnight', '30', '02-30', '2021-02-30', '00:00', '24:00',
    '02:30', '01:30', ',', '-', '1',
];

function date_string(): string
{
    for ($text = pick(PHRASES), $more = mt_rand(0, 2); $more > 0; $more--) {
        $text .= pick([' ', ' ', ' ', ', ']) . pick(PHRASES);
    }
    return $text;
}

/** A timestamp, most often near a change of the zone's clocks. */
function instant(string $zone): int
{
    $changes = array_slice((new DateTimeZone($zone))->getTransitions(1262304000, 1420070400) ?: [], 1);
    if (!$changes || mt_rand(0, 3) === 0) {
        return mt_rand(14600, 16500) * 86400 + pick([0, mt_rand(0, 86399)]);
    }
    return pick($changes)['ts'] + pick([0, 0, 0, -1, 1, 2, 30, -31]) * 86400 + mt_rand(-5, 5) * 1800 + mt_rand(-1, 1);
}

function at(int $timestamp, string $zone): DateTimeImmutable
{
    return (new DateTimeImmutable("@$timestamp"))->setTimezone(new DateTimeZone($zone));
}

function show(DateTimeInterface|false $date): string|false
{
    return $date ? $date->format('Y-m-d H:i:s.u e U') : false;
}
