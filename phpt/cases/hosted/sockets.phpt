--TEST--
sockets trades descriptors with streams
--EXTENSIONS--
sockets
--FILE--
<?php
socket_create_pair(AF_UNIX, SOCK_STREAM, 0, $pair);
$stream = socket_export_stream($pair[0]);
fwrite($stream, "to the socket\n");
echo socket_read($pair[1], 100);
socket_write($pair[1], "to the stream\n");
echo fgets($stream);

[$near, $far] = stream_socket_pair(STREAM_PF_UNIX, STREAM_SOCK_STREAM, 0);
$socket = socket_import_stream($near);
socket_set_nonblock($socket);
var_dump(socket_read($socket, 10));
fwrite($far, 'ready');
[$read, $none] = [[$socket], null];
var_dump(socket_select($read, $none, $none, 5), socket_read($socket, 10));
?>
--EXPECT--
to the socket
to the stream
bool(false)
int(1)
string(5) "ready"
