--TEST--
Dates are made from timestamps, and their microseconds are read, written and compared
--FILE--
<?php
require __DIR__ . '/attempt.inc';
$start = new DateTimeImmutable('2020-01-01 UTC');
attempt(
    fn () => DateTimeImmutable::createFromTimestamp(-1.25),
    fn () => DateTime::createFromTimestamp(0.9999999),
    fn () => DateTime::createFromTimestamp(1e19),
    fn () => $start->setMicrosecond(7)->getMicrosecond(),
    fn () => $start->setMicrosecond(1000000),
    fn () => iterator_count(new DatePeriod($start, new DateInterval('PT1S'), $start->setMicrosecond(1))),
    fn () => DatePeriod::createFromISO8601String('R2/2020-01-01T00:00:00Z/P1D')->start::class,
    fn () => (new DatePeriod('R2/2020-01-01T00:00:00Z/P1D'))->start::class,
);
?>
--EXPECT--
{"date":"1969-12-31 23:59:58.750000","timezone_type":1,"timezone":"+00:00"}
{"date":"1970-01-01 00:00:01.000000","timezone_type":1,"timezone":"+00:00"}
DateRangeError: DateTime::createFromTimestamp(): Argument #1 ($timestamp) must be a finite number between -9223372036854775808 and 9223372036854775807.999999, 1.0e+19 given
7
DateRangeError: DateTimeImmutable::setMicrosecond(): Argument #1 ($microsecond) must be between 0 and 999999, 1000000 given
1
"DateTimeImmutable"
[8192] Calling DatePeriod::__construct(string $isostr, int $options = 0) is deprecated, use DatePeriod::createFromISO8601String() instead
"DateTime"
