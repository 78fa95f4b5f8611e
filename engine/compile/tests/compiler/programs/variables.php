<?php
$a[f()][$i]->b = $c + 1;
$a[0] = $a;
$a->b[g()] ??= 2;
$x[1] = &$y->z;
A::$count++;
$_GET['k'] .= $$name;
[$p, [, &$q]] = $list;
echo isset($a['k']->b), $a?->b->c(1) ?? "none: $a {$b[0]}";
unset($a[1][2], $GLOBALS['g']);
