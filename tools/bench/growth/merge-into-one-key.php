<?php
$parts = array_map(fn ($i) => ['all' => ["k$i" => $i]], range(1, 2000 * $argv[1]));
echo count(array_merge_recursive(...$parts)['all']), ' ', count(array_replace_recursive(...$parts)['all']), "\n";
