--TEST--
Sessions deprecate IDs in URLs, and check their settings
--FILE--
<?php
require __DIR__ . '/attempt.inc';
ob_start();
attempt(
    fn () => ini_set('session.use_only_cookies', '0'),
    fn () => ini_set('session.use_trans_sid', '0'),
    fn () => ini_set('session.trans_sid_hosts', 'localhost'),
    fn () => ini_set('session.sid_length', '40'),
    fn () => ini_set('session.gc_divisor', '0'),
    fn () => session_name('a.b'),
    fn () => session_create_id(str_repeat('a', 257)),
    fn () => session_set_save_handler('strlen', 'strlen', 'strlen'),
);
?>
--EXPECT--
[8192] ini_set(): Disabling session.use_only_cookies INI setting is deprecated
"1"
"0"
[8192] ini_set(): Usage of session.trans_sid_hosts INI setting is deprecated
""
[8192] ini_set(): session.sid_length INI setting is deprecated
"32"
[2] ini_set(): session.gc_divisor must be greater than 0
false
[2] session_name(): session.name "a.b" must not be numeric, empty, contain null bytes or any of the following characters "=,;.[ \t\r\n\013\014"
"PHPSESSID"
ValueError: session_create_id(): Argument #1 ($prefix) cannot be longer than 256 characters
[8192] session_set_save_handler(): Providing individual callbacks instead of an object implementing SessionHandlerInterface is deprecated
ArgumentCountError: session_set_save_handler() expects at least 6 arguments, 3 given
