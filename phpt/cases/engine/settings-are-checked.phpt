--TEST--
Settings refuse or warn of bad values, at start-up and later
--INI--
max_input_vars=-5
post_max_size=8MB
precision=-2
syslog.facility=nowhere
--FILE--
<?php
ob_start();
foreach (["max_input_vars", "post_max_size", "precision", "syslog.facility"] as $name) echo $name, "=", ini_get($name), "\n";
set_error_handler(function ($level, $message) { echo $message, "\n"; });
$values = [
    "default_socket_timeout" => "1m30s", "pcre.backtrack_limit" => "many", "fiber.stack_size" => "-1", "syslog.filter" => "none",
    "memory_limit" => "-2G", "precision" => "1k",
];
foreach ($values as $name => $value) echo json_encode(ini_set($name, $value) !== false), "\n";
echo M_PI, "\n";
--EXPECT--
Warning: Invalid "post_max_size" setting. Invalid quantity "8MB": unknown multiplier "B", interpreting as "8" for backwards compatibility in Unknown on line 0
max_input_vars=1000
post_max_size=8MB
precision=14
syslog.facility=LOG_USER
Invalid "default_socket_timeout" setting. Invalid quantity "1m30s": unknown multiplier "s", interpreting as "1" for backwards compatibility
true
Invalid "pcre.backtrack_limit" setting. Invalid quantity "many": no valid leading digits, interpreting as "0" for backwards compatibility
true
fiber.stack_size must be a positive number
false
false
Invalid "memory_limit" setting. Invalid quantity "-2G": value is out of range, using overflow result for backwards compatibility
true
true
3
