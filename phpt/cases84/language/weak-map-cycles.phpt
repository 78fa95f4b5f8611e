--TEST--
A value that refers to its own key does not keep an entry of a WeakMap alive
--FILE--
<?php
$map = new WeakMap;
$kept = new stdClass;
$map[$kept] = $link = new stdClass;
$map[$link] = [$link, 'reached through the first entry'];
$lost = new stdClass;
$map[$lost] = [$lost];
unset($link, $lost);
gc_collect_cycles();
echo count($map), ' ', $map[$map[$kept]][1], "\n";
unset($kept);
gc_collect_cycles();
echo count($map), "\n";
?>
--EXPECT--
2 reached through the first entry
0
