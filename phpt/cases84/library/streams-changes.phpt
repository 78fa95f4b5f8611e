--TEST--
Memory streams seek past their end, buckets have a class, and a process remembers its exit
--FILE--
<?php
require __DIR__ . '/attempt.inc';
$memory = fopen('php://memory', 'w+');
$process = proc_open('exit 3', [], $pipes);
while (proc_get_status($process)['running']) {
    usleep(1000);
}
attempt(
    fn () => [fseek($memory, 2), fwrite($memory, 'x'), rewind($memory), bin2hex(fread($memory, 9))],
    fn () => stream_bucket_new($memory, 'abc')->dataLength,
    fn () => stream_context_set_options(stream_context_create(), ['a' => ['b' => 1]]),
    fn () => stream_context_set_option(stream_context_create(), []),
    fn () => [proc_get_status($process)['exitcode'], proc_get_status($process)['cached'], proc_close($process)],
    fn () => proc_open([''], [], $pipes),
    fn () => file(__FILE__, FILE_APPEND),
);
?>
--EXPECT--
[0,1,true,"000078"]
3
true
[8192] Calling stream_context_set_option() with 2 arguments is deprecated, use stream_context_set_options() instead
true
[3,true,3]
ValueError: First element must contain a non-empty program name
ValueError: file(): Argument #2 ($flags) must be a valid flag value
