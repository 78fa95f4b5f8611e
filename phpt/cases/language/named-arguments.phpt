--TEST--
Named arguments skip defaults, unpack and reach variadics
--FILE--
<?php
function show($a, $b = 'b', $c = 'c', ...$rest) { echo json_encode([$a, $b, $c, $rest]), "\n"; }
show(1, c: 3);
show(...['c' => 3, 'a' => 1], extra: 4);
echo str_pad('x', 3, pad_type: STR_PAD_LEFT), "|\n";
try { show(1, a: 2); } catch (Error $e) { echo $e->getMessage(), "\n"; }
?>
--EXPECT--
[1,"b",3,[]]
[1,"b",3,{"extra":4}]
  x|
Named parameter $a overwrites previous argument
