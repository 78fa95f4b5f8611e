--TEST--
A period keeps its own dates, and survives serialization
--FILE--
<?php
$period = new DatePeriod(new DateTimeImmutable('2024-01-31 Europe/Oslo'), new DateInterval('P1M'), 2);
foreach (unserialize(serialize($period)) as $index => $date) {
    echo $index, ' ', $date::class, ' ', $date->format('c T'), "\n";
}
$copy = $period->interval;
$copy->m = 5;
echo $period->interval->m, "\n";
try {
    $period->recurrences = 9;
} catch (Error $error) {
    echo $error->getMessage(), "\n";
}
--EXPECT--
0 DateTimeImmutable 2024-01-31T00:00:00+01:00 CET
1 DateTimeImmutable 2024-03-02T00:00:00+01:00 CET
2 DateTimeImmutable 2024-04-02T00:00:00+02:00 CEST
5
Cannot modify readonly property DatePeriod::$recurrences
