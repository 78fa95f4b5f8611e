--TEST--
Array literals and chains of concatenations give the same each time that they are built
--FILE--
<?php
set_error_handler(function ($level, $message) { echo "($message)\n"; });
function note($text) { echo $text; return $text; }
function run($x) {
    $alias = &$x;
    $a = ['k' => $x, 'fixed' => [1], 5 => "$x", '6' => $alias, 'last' => [$x, 0, $unset]];
    $a[] = 'next'; $a['fixed'][] = $x;
    $b = [$x, 1]; $b[] = 2; $b[1]++;
    echo json_encode([$a, $b, ['k' => $x, 'k' => 2], [$x, 'k' => 1, 2], [$x => 1, 1.0 => $x]]), "\n";
    $text = 'a' . $x . PHP_INT_MIN . -0.0 . null . note('<') . true . 10 . note('>');
    $text .= $text . '|' . $x;
    $text .= $text;
    $text .= -12;
    $text[0] = 'A'; $copy = $text; $copy[1] = '_';
    echo "\n$text\n$copy\n", $x . ($x = 'late') . $x, "\n";
}
run(1);
run('two');
run(99);
--EXPECT--
(Undefined variable $unset)
[{"k":1,"fixed":[1,1],"5":"1","6":1,"last":[1,0,null],"7":"next"},[1,2,2],{"k":2},{"0":1,"k":1,"1":2},{"1":1}]
<>
A1-9223372036854775808-0<110>a1-9223372036854775808-0<110>|1a1-9223372036854775808-0<110>a1-9223372036854775808-0<110>|1-12
A_-9223372036854775808-0<110>a1-9223372036854775808-0<110>|1a1-9223372036854775808-0<110>a1-9223372036854775808-0<110>|1-12
latelatelate
(Undefined variable $unset)
[{"k":"two","fixed":[1,"two"],"5":"two","6":"two","last":["two",0,null],"7":"next"},["two",2,2],{"k":2},{"0":"two","k":1,"1":2},{"two":1,"1":"two"}]
<>
Atwo-9223372036854775808-0<110>atwo-9223372036854775808-0<110>|twoatwo-9223372036854775808-0<110>atwo-9223372036854775808-0<110>|two-12
A_wo-9223372036854775808-0<110>atwo-9223372036854775808-0<110>|twoatwo-9223372036854775808-0<110>atwo-9223372036854775808-0<110>|two-12
latelatelate
(Undefined variable $unset)
[{"k":99,"fixed":[1,99],"5":"99","6":99,"last":[99,0,null],"7":"next"},[99,2,2],{"k":2},{"0":99,"k":1,"1":2},{"99":1,"1":99}]
<>
A99-9223372036854775808-0<110>a99-9223372036854775808-0<110>|99a99-9223372036854775808-0<110>a99-9223372036854775808-0<110>|99-12
A_9-9223372036854775808-0<110>a99-9223372036854775808-0<110>|99a99-9223372036854775808-0<110>a99-9223372036854775808-0<110>|99-12
latelatelate
