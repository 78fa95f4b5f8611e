--TEST--
One call site serves several classes, scopes and kinds of property
--FILE--
<?php
class Base { private $x = 'private'; public function name() { return static::class; } }
class Child extends Base { public $y; public function name() { return 'child'; } }
class Magic { public function __call($name, $_) { return "magic $name"; } public function __get($name) { return "get $name"; } }
foreach ([new Base, new Child, new Magic, new Base] as $object) echo $object->name(), "\n";
$read = fn($object) => $object->x ?? 'hidden';
echo Closure::bind($read, null, Base::class)(new Base), ' ', $read(new Base), "\n";
?>
--EXPECT--
Base
child
magic name
Base
private hidden
