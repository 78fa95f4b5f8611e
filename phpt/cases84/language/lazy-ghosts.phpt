--TEST--
A ghost is initialised in place by the first use of its state
--FILE--
<?php
require __DIR__ . '/../library/attempt.inc';
class Point { public int $x = 1; public $tags = []; private ?Point $next = null; function __destruct() { echo "gone\n"; } function nothing() { return 0; } }
$class = new ReflectionClass(Point::class);
$ghost = fn(int $options = 0) => $class->newLazyGhost(function (Point $p) { echo "init "; $p->x += 4; }, $options);
$kept = [];
foreach ([fn($p) => $p->x, fn($p) => $p->x++, fn($p) => $p->tags[] = 1, fn($p) => isset($p->other), fn($p) => $p->nothing(), fn($p) => (array) $p,
    fn($p) => $p, fn($p) => get_object_vars($p), fn($p) => strlen(serialize($p)), fn($p) => $p == $p, function ($p) { foreach ($p as $v) return $v; }] as $use) {
    for ($i = 0; $i < 2; $i++) attempt(fn() => $use($GLOBALS['kept'][] = $ghost()));
}
echo serialize($ghost(ReflectionClass::SKIP_INITIALIZATION_ON_SERIALIZE)), "\n";
$failing = $class->newLazyGhost(function ($p) { $p->x = 3; throw new Exception('no'); });
attempt(fn() => $failing->x);
attempt(fn() => [$class->isUninitializedLazyObject($failing), (array) $failing]);
$class->getProperty('x')->setRawValueWithoutLazyInitialization($failing, 6);
$class->getProperty('tags')->skipLazyInitialization($failing);
attempt(fn() => [$failing->x, $failing->tags, $class->getProperty('next')->isLazy($failing)]);
attempt(fn() => (new ReflectionClass(ArrayObject::class))->newLazyGhost(fn() => null));
?>
--EXPECT--
init 5
init 5
init 5
init 5
init 1
init 1
init false
init false
0
0
[]
[]
init {"x":5,"tags":[]}
init {"x":5,"tags":[]}
init {"x":5,"tags":[]}
init {"x":5,"tags":[]}
init 66
init 66
true
true
init 5
init 5
O:5:"Point":0:{}
Exception: no
[true,[]]
[6,[],true]
Error: Cannot make instance of internal class lazy: ArrayObject is internal
gone
gone
gone
gone
gone
gone
gone
gone
gone
gone
gone
gone
gone
gone
gone
gone
