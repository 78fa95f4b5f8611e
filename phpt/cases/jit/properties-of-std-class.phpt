--TEST--
Compiled code reads the properties of stdClass objects, and notices any other object
--FILE--
<?php
set_error_handler(function ($level, $message) { echo $message, "\n"; });
class Magic extends stdClass {
    public function __get($name) { return 1000; }
    public function __isset($name) { return true; }
}
function total(object $row, string $name) {
    return $row->price + ($row->discount ?? 0) + (int) isset($row->note) + (int) empty($row->$name) + $row->$name;
}
function renamed(object $row) {
    $text = $row->text;
    $row->text = null;
    return strlen($text);
}
$shared = 5;
$odd = [new Magic, (object) ['count' => 1], (object) ['price' => &$shared, 'count' => 0.5]];
for ($sum = $i = 0; $i < 300000; $i++) {
    $row = (object) ($i % 3 ? ['price' => $i, 'count' => $i % 2] : ['note' => 'n', 'discount' => -1, 'count' => 2, 'price' => 1]);
    $sum += total($odd[$i - 299990] ?? $row, 'cou' . substr('nt', $i >> 30)) + renamed((object) ['text' => "row $i"]);
}
var_dump($sum);
?>
--EXPECT--
Undefined property: stdClass::$price
float(30002791910.5)
