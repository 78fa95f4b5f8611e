--TEST--
A return value and a pending exception pass through finally blocks
--FILE--
<?php
function replaced() { try { try { return 'inner'; } finally { echo "first\n"; } } finally { return 'outer'; } }
function chained() { try { throw new Exception('one'); } finally { throw new Exception('two'); } }
function inLoop() { foreach ([1, 2] as $n) { try { continue; } finally { echo "after $n\n"; } } }
echo replaced(), "\n";
try { chained(); } catch (Exception $e) { echo $e->getMessage(), ' after ', $e->getPrevious()->getMessage(), "\n"; }
inLoop();
?>
--EXPECT--
first
outer
two after one
after 1
after 2
