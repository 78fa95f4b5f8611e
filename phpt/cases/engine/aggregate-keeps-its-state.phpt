--TEST--
The state of an SQLite aggregate, which C keeps in malloc memory, survives a trace between two steps
--EXTENSIONS--
sqlite3
--INI--
howdah.stress=4096
howdah.poison=1
--FILE--
<?php
$db = new SQLite3(':memory:');
$db->createAggregate('gather', function ($state, $row, $number) {
    $state[] = str_repeat('x', 5000) . $number;
    return $state;
}, fn ($state) => array_sum(array_map(fn ($text) => (int) ltrim($text, 'x'), $state)));
$db->createFunction('waste', function ($number) {
    for ($i = 0; $i < 20; $i++) $garbage = range(0, 200 + $i);
    return $number;
});
echo $db->querySingle('WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 50) SELECT gather(waste(i)) FROM n');
?>
--EXPECT--
1275
