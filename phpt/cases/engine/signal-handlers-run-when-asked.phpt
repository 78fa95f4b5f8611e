--TEST--
A signal waits for a dispatch or a tick, can be blocked and waited for, and its handler may throw
--EXTENSIONS--
posix
--FILE--
<?php
pcntl_signal(SIGUSR1, function ($signal, $info) { echo "handled ", implode(',', array_keys($info)), "\n"; });
posix_kill(getmypid(), SIGUSR1);
echo "sent\n";
pcntl_signal_dispatch();
declare(ticks=1) {
    posix_kill(getmypid(), SIGUSR1);
    echo "ticked\n";
}
pcntl_sigprocmask(SIG_BLOCK, [SIGUSR1]);
posix_kill(getmypid(), SIGUSR1);
var_dump(pcntl_sigwaitinfo([SIGUSR1], $info), $info['pid'] === getmypid(), pcntl_sigtimedwait([SIGUSR1]));

pcntl_async_signals(true);
pcntl_signal(SIGUSR2, fn () => throw new Exception('thrown'));
try {
    posix_kill(getmypid(), SIGUSR2);
    echo "not reached\n";
} catch (Exception $e) {
    echo $e->getMessage(), "\n";
}

pcntl_fork() or pcntl_exec('/bin/sh', ['-c', 'echo $A; kill -KILL $$'], ['A' => 'replaced']);
pcntl_wait($status);
var_dump(pcntl_wifsignaled($status), pcntl_wtermsig($status), pcntl_wait($status), pcntl_strerror(pcntl_errno()));
--EXPECT--
sent
handled signo,errno,code,pid,uid
handled signo,errno,code,pid,uid
ticked
int(10)
bool(true)
int(-1)
thrown
replaced
bool(true)
int(9)
int(-1)
string(18) "No child processes"
