--TEST--
A reference keeps the types of the properties that hold it
--FILE--
<?php
class Box { public int $n = 1; public ?string $s = null; }
$box = new Box;
$alias = &$box->n;
$alias = '5';
var_dump($box->n);
try { $alias = 'five'; } catch (TypeError $e) { echo $e->getMessage(), "\n"; }
try { $box->s = &$alias; } catch (TypeError $e) { echo $e->getMessage(), "\n"; }
?>
--EXPECT--
int(5)
Cannot assign string to reference held by property Box::$n of type int
Reference with value of type int held by property Box::$n of type int is not compatible with property Box::$s of type ?string
