--TEST--
An abstract __callStatic is an error, and no crash
--FILE--
<?php
interface Magic { static function __callStatic($name, $arguments); }
try { Magic::absent(); } catch (Error $e) { echo $e->getMessage(); }
--EXPECT--
Cannot call abstract method Magic::__callStatic()
