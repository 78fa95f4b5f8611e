--TEST--
pcntl checks sets of signals, and waits for a child by its ID
--FILE--
<?php
require __DIR__ . '/attempt.inc';
$child = pcntl_fork() ?: exit(5);
attempt(
    fn () => pcntl_sigprocmask(9, [SIGHUP]),
    fn () => pcntl_sigprocmask(SIG_BLOCK, []),
    fn () => pcntl_sigprocmask(SIG_BLOCK, ['hup']),
    fn () => pcntl_sigtimedwait([SIGHUP]),
    fn () => [pcntl_waitid(P_PID, $child, $info), $info['status'], $info['pid'] === $child],
    fn () => pcntl_setcpuaffinity(null, pcntl_getcpuaffinity()),
    fn () => in_array(pcntl_getcpu(), pcntl_getcpuaffinity()),
    fn () => pcntl_setcpuaffinity(null, ['first']),
);
?>
--EXPECT--
ValueError: pcntl_sigprocmask(): Argument #1 ($mode) must be one of SIG_BLOCK, SIG_UNBLOCK, or SIG_SETMASK
ValueError: pcntl_sigprocmask(): Argument #2 ($signals) must not be empty
TypeError: pcntl_sigprocmask(): Argument #2 ($signals) signals must be of type int, string given
ValueError: pcntl_sigtimedwait(): At least one of argument #3 ($seconds) or argument #4 ($nanoseconds) must be greater than 0
[true,5,true]
true
true
ValueError: pcntl_setcpuaffinity(): Argument #2 ($cpu_ids) cpu id invalid value (first)
