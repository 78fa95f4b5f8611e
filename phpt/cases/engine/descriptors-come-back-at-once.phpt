--TEST--
Descriptors that were all dropped at once serve the next call of each kind
--INI--
extension=posix
--FILE--
<?php
posix_setrlimit(POSIX_RLIMIT_NOFILE, 64, 64);
function exhaust() {
    // A stale word on the native stack may keep one of the arrays.
    while (($a[] = @fopen(__FILE__, 'r')) && ($b[] = @fopen(__FILE__, 'r')) && ($c[] = @fopen(__FILE__, 'r')));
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
