--TEST--
An interval's fields act as properties
--FILE--
<?php
$interval = new DateInterval('P1W2DT3H');
$interval->d += 1;
$interval->f = 0.25;
echo json_encode(get_object_vars($interval)), "\n";
echo json_encode(DateInterval::createFromDateString('3 weekdays ago')), "\n";
echo date_create('2024-03-30 12:00 Europe/Oslo')->add($interval)->format('c u'), "\n";
--EXPECT--
{"y":0,"m":0,"d":10,"h":3,"i":0,"s":0,"f":0.25,"invert":0,"days":false,"from_string":false}
{"from_string":true,"date_string":"3 weekdays ago"}
2024-04-09T15:00:00+02:00 250000
