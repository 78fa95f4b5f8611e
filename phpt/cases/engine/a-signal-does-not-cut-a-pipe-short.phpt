--TEST--
A signal that restarts no calls leaves exec and proc_close waiting
--FILE--
<?php
pcntl_async_signals(true);
pcntl_signal(SIGUSR1, function () { echo "signal\n"; }, false);
// The child waits until its parent sleeps, so that the signal finds that within the call.
$interrupt = 'until grep -q "^State:.S" /proc/$PPID/status; do :; done; kill -USR1 $PPID; sleep 0.1';
var_dump(exec("$interrupt; echo late"), proc_close(proc_open("$interrupt; exit 3", [], $pipes)));
--EXPECT--
signal
signal
string(4) "late"
int(3)
