--TEST--
Who may write a property is decided for each place in the code
--FILE--
<?php
require __DIR__ . '/../library/attempt.inc';
class Account {
    public private(set) int $balance = 0;
    public protected(set) array $notes = [];
    public readonly int $id;
    public private(set) stdClass $owner;
    function __construct() { $this->owner = new stdClass; }
    function deposit() { return ++$this->balance; }
    function __clone() { $this->id = 8; attempt(fn() => $this->id = 9); }
}
class Savings extends Account { function open() { $this->id = 7; $this->notes[] = 'open'; } function cheat() { $this->balance = 9; } }
function bump(&$number) { $number++; }
function look($number) { return $number; }
$a = new Savings;
$a->open();
for ($i = 0; $i < 2; $i++) {
    attempt($a->deposit(...));
    attempt($a->cheat(...));
    attempt(fn() => $a->balance = 1);
    attempt(fn() => $a->balance++);
    attempt(fn() => $a->notes[] = 1);
    attempt(fn() => $a->{'bal' . 'ance' . substr('', $i)} = 1);
    attempt(fn() => $a->owner->name = 'x');
    attempt(function () use ($a) { unset($a->notes); });
    foreach (['look', 'bump'] as $f) attempt(fn() => $f($a->balance));
}
attempt(fn() => clone $a);
attempt(fn($fresh = new Account) => $fresh->id = 1);
?>
--EXPECT--
1
Error: Cannot modify private(set) property Account::$balance from scope Savings
Error: Cannot modify private(set) property Account::$balance from global scope
Error: Cannot modify private(set) property Account::$balance from global scope
Error: Cannot indirectly modify protected(set) property Account::$notes from global scope
Error: Cannot modify private(set) property Account::$balance from global scope
"x"
Error: Cannot unset protected(set) property Account::$notes from global scope
1
Error: Cannot indirectly modify private(set) property Account::$balance from global scope
2
Error: Cannot modify private(set) property Account::$balance from scope Savings
Error: Cannot modify private(set) property Account::$balance from global scope
Error: Cannot modify private(set) property Account::$balance from global scope
Error: Cannot indirectly modify protected(set) property Account::$notes from global scope
Error: Cannot modify private(set) property Account::$balance from global scope
"x"
Error: Cannot unset protected(set) property Account::$notes from global scope
2
Error: Cannot indirectly modify private(set) property Account::$balance from global scope
Error: Cannot modify readonly property Account::$id
{"balance":2,"notes":["open"],"id":8,"owner":{"name":"x"}}
Error: Cannot modify protected(set) readonly property Account::$id from global scope
