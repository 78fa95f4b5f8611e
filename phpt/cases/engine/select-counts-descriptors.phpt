--TEST--
stream_select() counts a descriptor once in each set, and leaves out a stream with a write filter
--FILE--
<?php
[$a, $b] = stream_socket_pair(STREAM_PF_UNIX, STREAM_SOCK_STREAM, 0);
fwrite($b, "x");
stream_filter_append($b, "string.rot13", STREAM_FILTER_WRITE);
set_error_handler(function ($level, $message) { echo $message, "\n"; });
[$read, $write, $none] = [[$a, "again" => $a], [$b, $a], null];
echo json_encode([stream_select($read, $write, $none, 0), array_keys($read), array_keys($write)]), "\n";
$read = [$a, 5];
try {
    stream_select($read, $none, $none, 0);
} catch (TypeError $e) {
    echo $e->getMessage(), "\n";
}
--EXPECT--
stream_select(): Cannot cast a filtered stream on this system
stream_select(): Cannot cast a filtered stream on this system
[2,[0,"again"],[1]]
stream_select(): supplied argument is not a valid stream resource
