<?php
$list = range(1, $size = 4000 * $argv[1]);
for ($i = $sum = 0; $i < $size; $i++) $sum += key(array_slice($list, -1, 1, true)) + count(array_diff([1], $list));
echo $sum, "\n";
