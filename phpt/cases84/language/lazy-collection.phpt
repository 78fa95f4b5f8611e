--TEST--
What only a lazy object holds survives collections, and its cycles are collected
--FILE--
<?php
class Node { public $payload; public $next; }
$class = new ReflectionClass(Node::class);
$nodes = [];
for ($i = 0; $i < 200; $i++) {
    $text = str_repeat('x', $i);
    $nodes[] = $i % 2 ? $class->newLazyGhost(function ($n) use ($text) { $n->payload = [$text]; })
        : $class->newLazyProxy([new class($text) { function __construct(private $text) {} function make() { $n = new Node; $n->payload = [$this->text]; return $n; } }, 'make']);
}
for ($round = 0; $round < 2; $round++) {
    gc_collect_cycles();
    echo array_sum(array_map(fn($n) => strlen($n->payload[0]), $nodes)), "\n";
}
function cycles(ReflectionClass $class) {
    $ghost = $class->newLazyGhost(function () use (&$ghost) {});
    $proxy = $class->newLazyProxy(function ($proxy) { $n = new Node; $n->next = $proxy; return $n; });
    $proxy->payload;
    return [WeakReference::create($ghost), WeakReference::create($proxy)];
}
$weak = [];
for ($i = 0; $i < 50; $i++) array_push($weak, ...cycles($class));
gc_collect_cycles();
// A collector that scans stacks may keep the last few.
var_dump(count(array_filter($weak, fn($w) => $w->get())) < 10);
?>
--EXPECT--
19900
19900
bool(true)
