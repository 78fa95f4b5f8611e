--TEST--
One instruction that meets several classes keeps their members apart
--FILE--
<?php
abstract class Base {
    const SIZE = 0;
    protected static $made = 0;
    function show() { static::$made++; return $this->name() . ':' . $this->value . ':' . static::SIZE . ':' . static::$made . ':' . static::kind(); }
    function fill($value) { $this->value = $value; $this->value .= '0'; return new static; }
    static function kind() { return 'base'; }
    abstract protected function name();
}
class One extends Base { const SIZE = 1; protected static $made = 10; public $before = 'x'; protected $value = 1; protected function name() { return 'one'; } }
class Two extends Base { const SIZE = 2; protected int $value = 2; protected function name() { return 'two'; } static function kind() { return 'own'; } }
#[AllowDynamicProperties] class Three extends Base { function __construct() { $this->value = 3; } protected function name() { return 'three'; } }
class Four extends Base { function __get($name) { return 4; } function __set($name, $value) { echo "[$value]"; } protected function name() { return 'four'; } }
for ($round = 0; $round < 3; $round++) {
    foreach ([new One, new Two, new Three, new Four] as $object) {
        $other = $object->fill("$round");
        echo $object->show(), ' ', $other->show(), ' ', json_encode([isset($object->value), $object->extra ?? 'none']), "\n";
    }
}
$bag = (object) ($source = ['a' => 1, 'b' => [1]]);
foreach (['a', 'c', 'a'] as $name) { $copy = (array) $bag; $bag->$name = ($bag->$name ?? 0) + 1; $bag->a++; $bag->b[] = 2; echo json_encode([$bag, $copy, $source]), "\n"; }
--EXPECT--
one:00:1:11:base one:1:1:12:base [false,"none"]
two:0:2:1:own two:2:2:2:own [false,"none"]
three:00:0:3:base three:3:0:4:base [true,"none"]
[0][40]four:4:0:5:base four:4:0:6:base [false,4]
one:10:1:13:base one:1:1:14:base [false,"none"]
two:10:2:7:own two:2:2:8:own [false,"none"]
three:10:0:9:base three:3:0:10:base [true,"none"]
[1][40]four:4:0:11:base four:4:0:12:base [false,4]
one:20:1:15:base one:1:1:16:base [false,"none"]
two:20:2:13:own two:2:2:14:own [false,"none"]
three:20:0:15:base three:3:0:16:base [true,"none"]
[2][40]four:4:0:17:base four:4:0:18:base [false,4]
[{"a":3,"b":[1,2]},{"a":1,"b":[1]},{"a":1,"b":[1]}]
[{"a":4,"b":[1,2,2],"c":1},{"a":3,"b":[1,2]},{"a":1,"b":[1]}]
[{"a":6,"b":[1,2,2,2],"c":1},{"a":4,"b":[1,2,2],"c":1},{"a":1,"b":[1]}]
