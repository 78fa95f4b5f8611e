--TEST--
A trait's abstract method leaves an inherited method as it was
--FILE--
<?php
trait Needs { abstract protected function name(); }
class Base {
    protected function name() { return "base"; }
    static function ask($object) { return $object->name(); }
}
class User extends Base { use Needs; }
class Other extends Base { protected function name() { return "other"; } }
echo Base::ask(new Other), " ", Base::ask(new User), "\n";
var_dump((new ReflectionMethod(Base::class, "name"))->hasPrototype());
--EXPECT--
other base
bool(false)
