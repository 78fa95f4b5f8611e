--TEST--
Values, keys, results and exceptions cross yield from
--FILE--
<?php
function inner() { try { $got = yield 'a' => 1; echo "got $got\n"; yield 2; } catch (Exception $e) { echo "caught\n"; } return 3; }
function outer() { printf("%d %d\n", yield from inner(), yield from [4]); }
$generator = outer();
var_dump($generator->key(), $generator->send('x'), $generator->throw(new Exception));
$generator->next();
var_dump($generator->valid());
?>
--EXPECT--
got x
caught
string(1) "a"
int(2)
int(4)
3 0
bool(false)
