--TEST--
Collections go on while a built-in calls back, whatever it calls
--INI--
memory_limit=24M
--FILE--
<?php
$items = range(1, 600);
echo strlen(array_reduce($items, fn($all, $item) => $all . str_repeat("x", 400), "")), "\n";
$large = array_fill(0, 600, str_repeat("x", 100000));
echo count(array_filter($large, 'strtoupper')), "\n";
spl_autoload_register(fn($name) => str_repeat($name, 20000));
echo count(array_filter(array_map(fn($item) => "Missing$item", $items), 'class_exists')), "\n";
set_error_handler(fn($level, $message) => strlen(str_repeat($message, 10000)) > 0);
echo count(array_map('hex2bin', array_fill(0, 200, "odd"))), "\n";
--EXPECT--
240000
600
0
200
