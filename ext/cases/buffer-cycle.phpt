--TEST--
A cycle through an object's own emalloc memory is collected, unless something else holds a value of it there too
--FILE--
<?php
class Member {
    public static $ended = ['dropped' => 0, 'kept' => 0];
    public $holder;
    public function __construct(public $name) {
        put($this->holder = new Holder, $this);
    }
    public function __destruct() { self::$ended[$this->name]++; }
}
function prepare() {
    keep_elsewhere(new Member('kept'));
    for ($i = 0; $i < 100; $i++) new Member('dropped');
}
prepare();
for ($round = 0; $round < 3; $round++) {
    gc_collect_cycles();
    for ($i = 0; $i < 2000; $i++) $other = str_repeat("z", 18) . $i;
}
var_dump(Member::$ended['dropped'] > 95, Member::$ended['kept'], $GLOBALS['note']);
--EXPECT--
bool(true)
int(0)
string(18) "a holder was freed"
