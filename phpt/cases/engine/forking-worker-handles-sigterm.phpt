--TEST--
Forked workers collect garbage, end on SIGTERM, and leave their parent's values alone
--EXTENSIONS--
posix
--FILE--
<?php
class Job { public $self; function __construct(public string $text) { $this->self = $this; } }

function work(int $number, $parent, array $kept): never {
    $isStopping = false;
    pcntl_signal(SIGTERM, function (int $signal, array $info) use (&$isStopping) { $isStopping = $info['signo'] === $signal; });
    for ($i = 0; $i < 20000; $i++) $kept[$i % 10]->text = (new Job(str_repeat('x', 300) . $i))->text;
    gc_collect_cycles();
    fwrite($parent, "ready\n");
    // The first has no call in its loop, the second sleeps, and the third is in a fiber.
    match ($number) {
        0 => (function () use (&$isStopping) { while (!$isStopping); })(),
        1 => (function () use (&$isStopping) { while (!$isStopping) sleep(1); })(),
        2 => (new Fiber(function () use (&$isStopping) { while (!$isStopping) new Job('busy'); }))->start(),
    };
    echo "worker $number stops after ", substr($kept[9]->text, 300), "\n";
    exit(10 + $number);
}

pcntl_async_signals(true);
$kept = array_map(fn ($i) => new Job("job $i"), range(0, 9));
foreach ([0, 1, 2] as $number) {
    [$ours, $theirs] = stream_socket_pair(STREAM_PF_UNIX, STREAM_SOCK_STREAM, 0);
    $child = pcntl_fork() ?: work($number, $theirs, $kept);
    echo fgets($ours);
    posix_kill($child, SIGTERM);
    var_dump(pcntl_waitpid($child, $status) === $child, pcntl_wexitstatus($status));
}
gc_collect_cycles();
echo $kept[9]->self->text, "\n";
--EXPECT--
ready
worker 0 stops after 19999
bool(true)
int(10)
ready
worker 1 stops after 19999
bool(true)
int(11)
ready
worker 2 stops after 19999
bool(true)
int(12)
job 9
