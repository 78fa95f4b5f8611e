--TEST--
A weakly held object dies with an owner that has a destructor
--FILE--
<?php
class Owner { public $part; public function __destruct() {} }
$owner = new Owner;
$owner->part = new stdClass;
$watch = WeakReference::create($owner->part);
unset($owner);
echo $watch->get() ? "refcount(1)\n" : "refcount(0)\n";
?>
--EXPECT--
refcount(0)
