--TEST--
C can make closures, look into them, and keep one alive through its function
--FILE--
<?php
class Box {
    private $item = 'item';
    function open() { return 'open'; }
}
function counter() { static $count = 0; return ++$count; }

$bound = rebind(function () { return $this->item; }, new Box);
echo $bound(), "\n", rebind($bound, new Box)(), "\n";
echo counter(), wrap('counter')(), wrap('strrev')('cba'), "\n";
(function () {
    $text = str_repeat('x', 3);
    keep(fn($suffix) => $text . $suffix);
})();
gc_collect_cycles();
echo call_kept(['y']), "\n";
var_dump(call_if_there(new Box, 'open'), call_if_there(new Box, 'absent'));
--EXPECT--
had $this: no
item
had $this: yes
item
12abc
xxxy
string(4) "open"
bool(false)
