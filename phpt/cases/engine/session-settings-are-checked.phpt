--TEST--
The settings of sessions refuse bad values
--FILE--
<?php
ob_start();
set_error_handler(function ($level, $message) { echo $message, "\n"; });
$values = ["name" => "12", "cookie_lifetime" => "-1", "sid_length" => "8", "sid_bits_per_character" => "5x", "gc_divisor" => "ten"];
foreach ($values as $name => $value) var_dump(ini_set("session.$name", $value));
--EXPECT--
ini_set(): session.name "12" cannot be numeric or empty
bool(false)
ini_set(): CookieLifetime cannot be negative
bool(false)
ini_set(): session.configuration "session.sid_length" must be between 22 and 256
bool(false)
ini_set(): session.configuration "session.sid_bits_per_character" must be between 4 and 6
bool(false)
Invalid "session.gc_divisor" setting. Invalid quantity "ten": no valid leading digits, interpreting as "0" for backwards compatibility
string(3) "100"
