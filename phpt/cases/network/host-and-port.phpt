--TEST--
A host ends at its first colon, and a port at the first byte that is no digit
--FILE--
<?php
$server = stream_socket_server('tcp://127.0.0.1:0');
$address = stream_socket_get_name($server, false);
foreach (["$address:3306", "$address/path"] as $given) {
    var_dump(stream_socket_get_name(stream_socket_client($given), true) === $address);
}
foreach (['127.0.0.1', '127.0.0.1:', '[::1', '[::1]80'] as $given) {
    @stream_socket_client($given, $code, $message);
    echo $message, "\n";
}
--EXPECT--
bool(true)
bool(true)
Failed to parse address "127.0.0.1"
Failed to parse address "127.0.0.1:"
Failed to parse IPv6 address "[::1"
Failed to parse IPv6 address "[::1]80"
