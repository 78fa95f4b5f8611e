--TEST--
A callback that is kept as a zend_fcall_info_cache alone, which holds its closure and may stand in for __call
--FILE--
<?php
class Echoer {
    function __call($name, $arguments) { return "$name($arguments[0])"; }
    static function __callStatic($name, $arguments) { return "static $name($arguments[0])"; }
    function __invoke($argument) { return "invoked($argument)"; }
    function plain($argument) { return "plain($argument)"; }
}
$makers = [
    fn() => 'strtoupper',
    fn() => fn($argument) => "closure($argument)",
    fn() => new Echoer,
    fn() => [new Echoer, 'plain'],
    fn() => [new Echoer, str_repeat('m', 3)],
    fn() => 'Echoer::missing',
    fn() => (new Echoer)->missing(...),
];
foreach ($makers as $make) {
    keep($make());
    gc_collect_cycles();
    echo call_kept('a'), ' ', call_kept('b'), ' ';
    $back = take_back();
    echo get_debug_type($back), ' ', $back('c'), "\n";
}
--EXPECT--
A B string C
closure(a) closure(b) Closure closure(c)
invoked(a) invoked(b) Echoer invoked(c)
plain(a) plain(b) array plain(c)
mmm(a) mmm(b) array mmm(c)
static missing(a) static missing(b) array static missing(c)
missing(a) missing(b) Closure missing(c)
