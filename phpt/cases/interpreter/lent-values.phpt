--TEST--
A value that is lent to the next instruction survives code that takes it from its holder
--FILE--
<?php
set_error_handler(function ($level, $message) { echo "($message)\n"; $GLOBALS['box']->items = $GLOBALS['box']->inner = null; });
class Box { public $items; public $inner; }
class Thief implements ArrayAccess {
    public $name = 'thief';
    function offsetGet($key): mixed { $GLOBALS['box']->inner = $GLOBALS['box']->items = null; return "$this->name has $key"; }
    function offsetExists($key): bool { $GLOBALS['box']->inner = null; return true; }
    function offsetSet($key, $value): void {}
    function offsetUnset($key): void {}
    function __get($name) { $GLOBALS['box']->inner = null; return "$this->name lacks $name"; }
    function __toString() { $GLOBALS['box']->inner = null; return $this->name; }
    function __destruct() { echo "gone\n"; }
}
function run(Box $box, int $round) {
    $box->inner = new Thief; $text = $box->inner[1]; echo $text, "\n";
    $box->inner = new Thief; $box->items = "key$round"; $thief = $box->inner; $text = $thief[$box->items]; echo $text, "\n"; unset($thief);
    $box->inner = new Thief; $text = $box->inner->nothing; echo $text, "\n";
    $box->inner = new Thief; $same = $box->inner == 'thief'; var_dump($same);
    $box->items = [$round => [$round]]; var_dump($box->items['missing']);
    $box->items = "text$round"; $text = 'a'; $text .= $box->items; $box->items = null; echo $text, "\n";
    $box->items = [[$round, 2]]; var_dump(count($box->items[0]), isset($box->items[0][1]), $box->items[0] === [], !$box->items);
}
$box = new Box;
run($box, 1);
run($box, 2);
--EXPECT--
gone
thief has 1
thief has key1
gone
gone
thief lacks nothing
gone
bool(true)
(Undefined array key "missing")
NULL
atext1
int(2)
bool(true)
bool(false)
bool(false)
gone
thief has 1
thief has key2
gone
gone
thief lacks nothing
gone
bool(true)
(Undefined array key "missing")
NULL
atext2
int(2)
bool(true)
bool(false)
bool(false)
