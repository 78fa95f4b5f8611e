--TEST--
A relative open_basedir stays where the script was when it set it
--FILE--
<?php
require __DIR__ . '/attempt.inc';
chdir(dirname(__DIR__));
attempt(
    fn () => ini_set('open_basedir', '.') !== false,
    fn () => chdir(__DIR__) && file_exists(dirname(__DIR__)),
    fn () => ini_set('open_basedir', '../..'),
    fn () => ini_set('open_basedir', 'below') !== false,
    fn () => ini_set('open_basedir', '.'),
);
?>
--EXPECT--
true
true
false
true
false
