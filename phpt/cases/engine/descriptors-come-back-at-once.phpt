--TEST--
Descriptors that were all dropped at once serve the next call of each kind
--INI--
extension=posix
--FILE--
<?php
posix_setrlimit(POSIX_RLIMIT_NOFILE, 64, 64);
function exhaust() {
    // Each has a holder of its own, since a stale word on the native stack may keep a few.
    if ($file = @fopen(__FILE__, 'r')) exhaust();
}
$calls = [
    fn() => opendir(__DIR__),
    fn() => tmpfile(),
    fn() => stream_socket_pair(STREAM_PF_UNIX, STREAM_SOCK_STREAM, 0),
    fn() => popen('true', 'r'),
    fn() => file_get_contents(__FILE__),
];
foreach ($calls as $call) {
    exhaust();
    var_dump((bool) $call());
}
--EXPECT--
bool(true)
bool(true)
bool(true)
bool(true)
bool(true)
