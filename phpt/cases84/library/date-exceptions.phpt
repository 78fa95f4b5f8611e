--TEST--
Methods throw the exceptions of dates where functions warn
--FILE--
<?php
require __DIR__ . '/attempt.inc';
class Unfinished extends DateTime { function __construct() {} }
attempt(
    fn () => new DateTime('no date'),
    fn () => (new DateTime)->modify('no date'),
    fn () => date_modify(new DateTime, 'no date'),
    fn () => new DateTimeZone('Nowhere'),
    fn () => new DateTimeZone('UTC') == new DateTimeZone('+01:00'),
    fn () => new DateInterval('soon'),
    fn () => DateInterval::createFromDateString('noon'),
    fn () => (new DateTime)->sub(DateInterval::createFromDateString('3 weekdays')),
    fn () => new DatePeriod(new DateTime, new DateInterval('P1D'), 0),
    fn () => (new Unfinished)->format('c'),
);
?>
--EXPECT--
DateMalformedStringException: Failed to parse time string (no date) at position 0 (n): The timezone could not be found in the database
DateMalformedStringException: DateTime::modify(): Failed to parse time string (no date) at position 0 (n): The timezone could not be found in the database
[2] date_modify(): Failed to parse time string (no date) at position 0 (n): The timezone could not be found in the database
false
DateInvalidTimeZoneException: DateTimeZone::__construct(): Unknown or bad timezone (Nowhere)
DateException: Cannot compare two different kinds of DateTimeZone objects
DateMalformedIntervalStringException: Unknown or bad format (soon)
DateMalformedIntervalStringException: String 'noon' contains non-relative elements
DateInvalidOperationException: DateTime::sub(): Only non-special relative time specifications are supported for subtraction
DateMalformedPeriodStringException: DatePeriod::__construct(): Recurrence count must be greater or equal to 1 and lower than 2147483640
DateObjectError: Object of type Unfinished (inheriting DateTime) has not been correctly initialized by calling parent::__construct() in its constructor
