--TEST--
Listing an object's properties initialises it, and a proxy cannot be reset while it is iterated
--FILE--
<?php
#[AllowDynamicProperties] class Row { public $id = 1; public $name = 'a'; }
$class = new ReflectionClass(Row::class);
$ghost = $class->newLazyGhost(function ($row) { $row->extra = 1; });
var_dump(count(new ReflectionObject($ghost)->getProperties()));
$proxy = $class->newLazyProxy(fn() => new Row);
try {
    foreach ($proxy as $value) $class->resetAsLazyProxy($proxy, fn() => new Row);
} catch (Error $error) {
    echo $error->getMessage(), "\n";
}
?>
--EXPECT--
int(3)
Can not reset an object during property iteration
