<?php
for ($i = $sum = 0; $i < 4000 * $argv[1]; $i++) {
    $rows = new ArrayObject([$i, 1]);
    foreach ($rows as $row) $sum += $row;
    $rows[] = 2;
    $copy = $rows->getArrayCopy();
    $copy[] = 3;
}
echo $sum, "\n";
