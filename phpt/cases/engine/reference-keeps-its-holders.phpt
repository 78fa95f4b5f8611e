--TEST--
A collection takes only the dead holders off a reference
--FILE--
<?php
function share(&$variable) { $dead = [&$variable, &$variable]; }
$first = [1];
$second = [&$first[0]];
$only = [1];
share($first[0]);
share($only[0]);
gc_collect_cycles();
$copy = $first;
$copy[0] = 2;
echo $second[0], "\n";
$copy = $only;
$copy[0] = 2;
echo $only[0], "\n";
--EXPECT--
2
1
