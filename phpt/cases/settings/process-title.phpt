--TEST--
A long title replaces the command line, and leaves the environment whole
--FILE--
<?php
$before = getenv();
$title = str_pad('worker', strlen(file_get_contents('/proc/self/cmdline')) + 5, '.');
cli_set_process_title($title);
var_dump(rtrim(file_get_contents('/proc/self/cmdline'), "\0 ") === $title, getenv() == $before);
--EXPECT--
bool(true)
bool(true)
