<?php
require __DIR__ . '/dates.inc';

function moved(int $time, string $zone, string $text): array
{
    date_default_timezone_set($zone);
    return [strtotime($text, $time), show(at($time, $zone)->modify($text))];
}

function difference(int $from, string $fromZone, int $to, string $toZone): array
{
    $interval = at($from, $fromZone)->diff(at($to, $toZone));
    return [$interval->format('%R %y %m %d %h %i %s %a'), show(at($from, $fromZone)->add($interval))];
}

function added(int $time, string $zone, string $duration, int $invert): array
{
    $interval = new DateInterval($duration);
    $interval->invert = $invert;
    return [show(at($time, $zone)->add($interval)), show(at($time, $zone)->sub($interval))];
}

for ($case = 0; $case < 1500; $case++) {
    $zone = pick(REGIONS);
    $time = instant($zone);
    $other = pick([$zone, $zone, $zone, pick(REGIONS), '+05:30', 'EDT']);
    check('moved', $time, $zone, date_string());
    check('difference', $time, $zone, pick([instant($other), $time + mt_rand(-100, 100) * 1800]), $other);
    $duration = pick(['P1D', 'PT1H', 'P1DT1H', 'P1M', 'PT24H', 'P1Y2M3DT4H5M6S', 'P1W2D', 'P0001-00-04T05:06:00']);
    check('added', $time, $zone, $case % 5 ? $duration : mutate($duration, ['', '1', 'T']), mt_rand(0, 1));
    check(fn($time, $zone, $hour) => show(at($time, $zone)->setTime($hour, 30)), $time, $zone, mt_rand(0, 3));
    check('date_sun_info', $time, mt_rand(-900, 900) / 10, mt_rand(-1800, 1800) / 10);
}
