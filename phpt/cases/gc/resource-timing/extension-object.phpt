--TEST--
A database lock goes with the extension's object that took it
--EXTENSIONS--
sqlite3
--FILE--
<?php
function begin(string $path): bool { return @(new SQLite3($path))->exec('BEGIN EXCLUSIVE'); }
$path = tempnam(sys_get_temp_dir(), 'lock');
var_dump(begin($path), begin($path));
array_map('unlink', glob("$path*"));
?>
--EXPECT--
bool(true)
bool(true)
