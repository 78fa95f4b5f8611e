--TEST--
A miss of instanceof ends when the class is declared, and $this may call static methods
--FILE--
<?php
class Base {
    static function name() { return static::class; }
    function ask() { return $this->name() . $this->kind(); }
    static function kind() { return ' static'; }
}
class Child extends Base {}
class Mixin { function ask() { return $this->kind(); } function kind() { return 'instance'; } }
function is_late($object) { return $object instanceof Late; }
foreach ([1, 2, 3] as $round) {
    var_dump(is_late(new Child));
    if ($round == 2) class_alias(Child::class, 'Late');
    foreach ([new Base, new Base, new Child, new Child, new Mixin] as $each) echo $each->ask(), ', ';
    echo "\n";
}
--EXPECT--
bool(false)
Base static, Base static, Child static, Child static, instance, 
bool(false)
Base static, Base static, Child static, Child static, instance, 
bool(true)
Base static, Base static, Child static, Child static, instance, 
