--TEST--
A destructor's count is printed as if it were an object's ID
--FILE--
<?php
class Lease {
    public static int $open = 0;
    public function __construct() { self::$open++; }
    public function __destruct() { self::$open--; }
}
new Lease;
$kept = new Lease;
echo "object(Lease)#", Lease::$open, " (0) {\n}\n";
?>
--EXPECT--
object(Lease)#1 (0) {
}
