--TEST--
One call whose method is named at run time, and one type check, meet many classes and names
--FILE--
<?php
interface Shape {}
class Base implements Shape {
    private function own() { return 'base'; }
    function one() { return 1; }
    static function two() { return static::class; }
    function __call(string $name, array $arguments) { return "magic $name"; }
    static function ask(Shape $shape, string $name) { return $shape->{$name . ''}(); }
}
class Child extends Base {
    function own() { return 'child'; }
    function one() { return 'one'; }
    protected function three() { return 3; }
}
for ($round = 0; $round < 2; $round++) {
    foreach ([new Base, new Child, new stdClass] as $shape) {
        try {
            foreach (['own', 'one', 'ONE', 'two', 'three'] as $name) {
                echo Base::ask($shape, $name), '/', (clone $shape)->$name(), ' ';
            }
        } catch (TypeError) {
            echo 'refused';
        }
        echo "|\n";
    }
}
?>
--EXPECT--
base/magic own 1/1 1/1 Base/Base magic three/magic three |
base/child one/one one/one Child/Child 3/magic three |
refused|
base/magic own 1/1 1/1 Base/Base magic three/magic three |
base/child one/one one/one Child/Child 3/magic three |
refused|
