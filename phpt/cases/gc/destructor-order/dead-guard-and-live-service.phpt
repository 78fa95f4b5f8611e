--TEST--
A guard that has died is destroyed before the older object that it uses, which lives to the end
--FILE--
<?php
class Service {
    public static $shared;
    public $isOpen = true;
    public function __destruct() { $this->isOpen = false; }
}
class Guard {
    public function __destruct() { echo Service::$shared->isOpen ? "released\n" : "too late\n"; }
}
function work() { $guard = new Guard; }
Service::$shared = new Service;
work();
?>
--EXPECT--
released
