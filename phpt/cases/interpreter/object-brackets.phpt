--TEST--
The keys and values in an object's brackets outlive the places that they came from
--FILE--
<?php
class Keeper implements ArrayAccess {
    public array $seen = [];
    function offsetGet(mixed $key): mixed { $GLOBALS['source'] = null; return $this->seen[] = $key; }
    function offsetSet(mixed $key, mixed $value): void { $GLOBALS['source'] = null; $this->seen[] = [$key, $value]; }
    function offsetExists(mixed $key): bool { return true; }
    function offsetUnset(mixed $key): void {}
}
$keeper = new Keeper;
foreach ([fn () => str_repeat('k', 2), fn () => (object) ['n' => rand(1, 1)]] as $make) {
    $source = [$make()];
    $keeper[$source[0]];
    $source = [$make(), $make()];
    $keeper[$source[0]] = $source[1];
    $keeper[] = $make();
}
echo json_encode($keeper->seen), "\n";

$storage = new SplObjectStorage;
$storage[$keeper] = null;
echo json_encode([isset($storage[$keeper]), empty($storage[$keeper]), $storage[$storage] ?? 'absent']), "\n";

function spread(...$all) { return [...$all, ...[], 'end']; }
$number = 1;
echo json_encode(spread(0, ...[&$number, 2], ...[3])), "\n";
?>
--EXPECT--
["kk",["kk","kk"],[null,"kk"],{"n":1},[{"n":1},{"n":1}],[null,{"n":1}]]
[true,true,"absent"]
[0,1,2,3,"end"]
