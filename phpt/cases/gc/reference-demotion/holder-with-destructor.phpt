--TEST--
The other holder has a destructor, which plays no part
--FILE--
<?php
class Binding { public $target; public function __destruct() {} }
$row = ['old'];
$binding = new Binding;
$binding->target = &$row[0];
unset($binding);
$copy = $row;
$copy[0] = '__destruct';
echo $row[0], "\n";
?>
--EXPECT--
old
