--TEST--
A message keeps bytes that are not UTF-8
--FILE--
<?php
set_error_handler(function ($_, $message) { echo bin2hex(substr($message, -4)), "\n"; });
$empty = [];
$empty["\xff\xf4"];
$empty["\u{10ffff}"];
?>
--EXPECT--
22fff422
8fbfbf22
