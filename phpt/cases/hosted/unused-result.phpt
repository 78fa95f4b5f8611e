--TEST--
An extension can tell that its result is not used
--EXTENSIONS--
sqlite3
--FILE--
<?php
$database = new SQLite3(':memory:');
$database->query('CREATE TABLE numbers (n); INSERT INTO numbers VALUES (7)');
var_dump($database->querySingle('SELECT n FROM numbers'));
?>
--EXPECT--
int(7)
