--TEST--
Observers see files, generators, closures, magic methods and fibers, and the calls that a fatal error cuts short
--INI--
display_errors=0
log_errors=0
--FILE--
<?php
function inner() { yield 1; return 'done'; }
function outer() { yield 0; yield from inner(); }
function changed($number) { return $number; }
function guarded() { try { throw new Error; } finally { echo "finally\n"; } }
function fatal() { trigger_error('stop', E_USER_ERROR); }
class Box {
    function __call($name, $arguments) { return 1.5; }
}

foreach (outer() as $value) {
    echo $value, "\n";
}
echo changed(1), changed(2), "\n";
foreach ([1, 2] as $round) {
    (fn() => [$round])();
}
(new Box)->absent();
eval('return true;');
call_user_func('changed', strlen("$round") + count([$round]));
try {
    guarded();
} catch (Error) {
}
$fiber = new Fiber(function () { Fiber::suspend(1); });
$fiber->start();
$fiber->resume();
array_map('fatal', [1]);
--EXPECT--
asked about code
begin code, call 1
asked about outer
begin outer, call 1
end outer: int
0
begin outer, call 2
end outer: int
asked about inner
begin inner, call 1
end inner: int
1
begin inner, call 2
end inner: string
begin outer, call 3
end outer: null
asked about changed
begin changed, call 1
second begins, then leaves: yes
second ends with argument 1
end changed: int
7begin changed, call 2
second ends with argument 2
end changed: int
7
asked about {closure}
begin {closure}, call 1
end {closure}: array
begin {closure}, call 2
end {closure}: array
asked about __call
begin __call, call 1
end __call: float
asked about code
begin code, call 1
end code: bool
begin changed, call 3
second ends with argument 2
end changed: int
asked about guarded
begin guarded, call 1
asked about __construct
begin __construct, call 1
end __construct: null
finally
end guarded: nothing
asked about __construct
begin __construct, call 1
end __construct: null
asked about start
begin start, call 1
a fiber starts
switch from main: yes (status 1) to fiber with flags 0 (status 0)
asked about {closure}
begin {closure}, call 1
asked about suspend
begin suspend, call 1
switch from fiber with flags 0 (status 1) to main: yes (status 2)
end start: int
asked about resume
begin resume, call 1
switch from main: yes (status 1) to fiber with flags 0 (status 2)
end suspend: null
end {closure}: null
switch from fiber with flags 0 (status 3) to main: yes (status 2)
a fiber is gone
end resume: null
asked about array_map
begin array_map, call 1
asked about fatal
begin fatal, call 1
asked about trigger_error
begin trigger_error, call 1
end trigger_error: nothing
end fatal: nothing
end array_map: nothing
end code: nothing
