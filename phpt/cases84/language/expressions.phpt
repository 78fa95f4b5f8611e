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
attempt(fn() => strlen(...[[]]) . [...true]);
attempt(fn() => [][[]]);
attempt(fn() => is_infinite(0 ** -1));
attempt(function () { $a = [&$a]; return $a == [[1]]; });
attempt(fn() => array_map(fn($t) => $t->getTokenName(), PhpToken::tokenize('<?php private(set) __PROPERTY__ yield /**/ from')));
attempt(fn() => exit([]));
attempt(fn() => [json_validate('{"a":[1]}'), json_validate('{'), array_keys(gc_status())]);
$leave = exit(...);
$leave(status: "bye\n");
?>
--EXPECTF--

Fatal error: Only arrays and Traversables can be unpacked, true given in %s on line 15
