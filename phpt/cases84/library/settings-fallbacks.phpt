--TEST--
A variable in an INI file may have a fallback
--FILE--
<?php
require __DIR__ . '/attempt.inc';
putenv('KNOWN=value');
attempt(
    fn () => parse_ini_string('a = ${KNOWN:-other}'),
    fn () => parse_ini_string('a = "<${UNKNOWN:-two words}>"'),
    fn () => parse_ini_string('a = ${UNKNOWN:-${MISSING:-E_ERROR}}'),
    fn () => parse_ini_string('a = ${UNKNOWN:-x'),
    fn () => parse_ini_string('a = 01 2', false, INI_SCANNER_TYPED),
);
?>
--EXPECT--
{"a":"value"}
{"a":"<two words>"}
{"a":"1"}
[2] syntax error, unexpected end of file, expecting '}' in Unknown on line 1

false
{"a":"01 2"}
