--TEST--
Magic properties, stand-ins, variadics, callables and brackets mean the same once their instruction is warm
--FILE--
<?php
class Noisy { function __construct(public $name) {} function __destruct() { echo "~$this->name "; } }
#[AllowDynamicProperties]
class Magic {
    function __get($name) { echo "get "; return $name === 'thrown' ? throw new Exception : $this->$name ?? 'none'; }
    function __set($name, $value) { echo "set "; $this->$name = $value; }
    function __isset($name) { echo "isset "; return false; }
    function __call($name, $arguments) { return "$name(" . implode(',', $arguments) . ')'; }
    private function hidden() { return 'hidden'; }
    function shown($value) { return "shown $value"; }
}
class Factory { static function __callStatic($name, $arguments) { return static::class . "::$name"; } }
function extra($first) { $local = new Noisy('local'); }
function numbers(float ...$all) { return json_encode($all, JSON_PRESERVE_ZERO_FRACTION); }
function inner() { yield 1; yield from [2]; return yield 3; }
function outer() { yield yield from inner(); }

foreach ([1, 2] as $round) {
    $magic = new Magic;
    echo $magic->a, ' ', json_encode(isset($magic->a)), ' ';
    $magic->a = $round;
    $magic->a = $round + 1;
    echo $magic->a, ' ', json_encode(isset($magic->a)), ' ';
    try { (new Magic)->thrown; } catch (Exception) { echo 'caught '; }
    echo $magic->hidden($round), ' ', Factory::make(), "\n";

    foreach (['strrev', 'STRREV', [$magic, 'shown'], [$magic, 'SHOWN'], [$magic, 'hidden'], [1 => 'shown', 0 => $magic]] as $callable) {
        echo $callable('ab'), ' ', call_user_func($callable, 'cd'), ' ';
    }
    extra(new Noisy('first'), new Noisy('extra'));
    echo numbers(1.5, 2.5), numbers(1, 2.5), numbers(), numbers(a: 1.5), "\n";

    $list = new ArrayObject([null, '1' => 'b']);
    $list['1'] = 'c';
    echo json_encode([isset($list[0]), empty($list[1]), $list['1'], $list[5] ?? 'none', iterator_to_array(outer(), false)]), "\n";
}
?>
--EXPECT--
get isset none isset false set 2 true get caught hidden(1) Factory::make
ba dc ba dc shown ab shown cd shown ab shown cd hidden(ab) hidden(cd) shown ab shown cd ~first ~local ~extra [1.5,2.5][1.0,2.5][]{"a":1.5}
[false,false,"c","none",[1,2,3,null]]
get isset none isset false set 3 true get caught hidden(2) Factory::make
ba dc ba dc shown ab shown cd shown ab shown cd hidden(ab) hidden(cd) shown ab shown cd ~first ~local ~extra [1.5,2.5][1.0,2.5][]{"a":1.5}
[false,false,"c","none",[1,2,3,null]]
