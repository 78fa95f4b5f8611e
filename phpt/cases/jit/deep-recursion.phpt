--TEST--
A compiled recursion goes deeper than the native stack, also in a fiber
--INI--
memory_limit=1G
--FILE--
<?php
function depth(int $n): int { return $n ? 1 + depth($n - 1) : 0; }
function fall(int $n): int { return $n ? 1 + fall($n - 1) : throw new Exception('bottom'); }
function pause(int $n): int { return $n ? 1 + pause($n - 1) : Fiber::suspend(); }
echo depth(100000), ' ', depth(1500000), "\n";
try { fall(300000); } catch (Exception $e) { echo $e->getMessage(), "\n"; }
$fiber = new Fiber(fn() => pause(400000));
$fiber->start();
echo depth(1000), "\n";
$fiber->resume(5);
echo $fiber->getReturn(), "\n";
$abandoned = new Fiber(fn() => pause(50000));
$abandoned->start();
--EXPECTF--
100000 1500000
bottom
1000
400005
