--TEST--
PDO runs with its SQLite driver, whose own methods it builds at run time
--EXTENSIONS--
pdo
pdo_sqlite
--FILE--
<?php
class Row { public $n; public $doubled; }

$database = new PDO('sqlite::memory:');
$database->sqliteCreateFunction('twice', fn($number) => 2 * $number);
$database->exec('CREATE TABLE numbers (n INTEGER)');
$database->prepare('INSERT INTO numbers VALUES (?), (?)')->execute([3, 4]);
echo json_encode($database->query('SELECT n, twice(n) AS doubled FROM numbers')->fetchAll(PDO::FETCH_CLASS, 'Row')), "\n";
foreach ($database->query('SELECT n FROM numbers', PDO::FETCH_NUM) as [$number]) {
    echo $number, "\n";
}
try {
    new PDO('absent:', 'user', 'secret');
} catch (PDOException $error) {
    echo $error->getMessage(), ' ', get_debug_type($error->getTrace()[0]['args'][2]), "\n";
}
?>
--EXPECT--
[{"n":3,"doubled":6},{"n":4,"doubled":8}]
3
4
could not find driver SensitiveParameterValue
