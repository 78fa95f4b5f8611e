--TEST--
The expressions and statements that 8.3 and 8.4 have added or changed
--FILE--
<?php
require __DIR__ . '/../library/attempt.inc';
class Box { const C = 1; public $p = 2; function m() { return 3; } function __invoke() { return 4; } }
attempt(fn() => [new Box()::C, new Box()->p, new Box()->m(), new Box()(), new ArrayObject([5])[0], new readonly class(6) { function __construct(public int $v) {} }->v]);
function counter(int $start) { static $next = $start + strlen(__FUNCTION__); return $next++; }
attempt(fn() => [(new ReflectionFunction('counter'))->getStaticVariables(), counter(10), counter(20)]);
function named() { return fn() => fn() => __FUNCTION__; }
echo named()()(), "\n";
foreach ([null, true, '', 'a-', 'az'] as $value) {
    attempt(function () use ($value) { $up = $down = $value; $up++; $down--; return [$up, $down]; });
}
attempt(function () { $list = []; $list[-5] = 'a'; $list[] = 'b'; return $list; });
attempt(function () { $list = ['a']; unset($list[0]); $list[-5] = 'a'; $list[] = 'b'; return $list; });
attempt(fn() => [-5 => 'a', 'b']);
attempt(fn() => strlen(...[[]]), fn($flag = true) => [...$flag]);
attempt(fn($list = []) => $list[$list]);
attempt(fn() => is_infinite(0 ** -1));
attempt(function () { $a = [&$a]; return $a == [[1]]; });
attempt(fn() => array_map(fn($t) => $t->getTokenName(), PhpToken::tokenize('<?php private(set) __PROPERTY__ yield /**/ from')));
attempt(fn() => exit([]));
attempt(fn() => [json_validate('{"a":[1]}'), json_validate('{'), array_keys(gc_status())]);
$leave = exit(...);
$leave(status: "bye\n");
?>
--EXPECT--
[1,2,3,4,5,6]
[{"next":null},17,18]
{closure:{closure:named():7}:7}
[2] Decrement on type null has no effect, this will change in the next major version of PHP
[1,null]
[2] Increment on type bool has no effect, this will change in the next major version of PHP
[2] Decrement on type bool has no effect, this will change in the next major version of PHP
[true,true]
[8192] Increment on non-alphanumeric string is deprecated
[8192] Decrement on empty string is deprecated as non-numeric
["1",-1]
[8192] Increment on non-alphanumeric string is deprecated
[8192] Decrement on non-numeric string has no effect and is deprecated
["a-","a-"]
[8192] Decrement on non-numeric string has no effect and is deprecated
["ba","az"]
{"-5":"a","-4":"b"}
{"-5":"a","1":"b"}
{"-5":"a","-4":"b"}
TypeError: strlen(): Argument #1 ($string) must be of type string, array given
Error: Only arrays and Traversables can be unpacked, true given
TypeError: Cannot access offset of type array on array
[8192] Power of base 0 and negative exponent is deprecated
true
Error: Nesting level too deep - recursive dependency?
["T_OPEN_TAG","T_PRIVATE_SET","T_WHITESPACE","T_PROPERTY_C","T_WHITESPACE","T_YIELD_FROM"]
TypeError: exit(): Argument #1 ($status) must be of type string|int, array given
[true,false,["running","protected","full","runs","collected","threshold","buffer_size","roots","application_time","collector_time","destructor_time","free_time"]]
bye
