<?php
namespace App;
use function strlen;
use Lib\Thing;
function known($value, &$reference) {}
known($a[0], $a[1]);
unknown($a, $b->c, f(), 1, ...$rest, name: 2);
echo strlen($s), @(new Thing($a))::make(...), LIMIT, \PHP_EOL, Thing::class;
assert($a > 1 && !$b);
