--TEST--
A client and a server talk through a socket in the Unix domain
--FILE--
<?php
$path = sys_get_temp_dir() . '/' . uniqid('socket');
$server = stream_socket_server("unix://$path");
$client = stream_socket_client("unix://$path");
$peer = stream_socket_accept($server);
fwrite($client, "hello\n");
[$read, $write, $except] = [['idle' => $client, 'ready' => $peer], null, null];
echo stream_select($read, $write, $except, 5), ' ', key($read), ' ', fgets($peer);
stream_set_blocking($peer, false);
var_dump(fread($peer, 1), feof($peer), stream_socket_get_name($client, true) === $path);
fclose($client);
var_dump(feof($peer));
unlink($path);
var_dump(@stream_socket_client("unix://$path", $code, $message), $message);
?>
--EXPECT--
1 ready hello
string(0) ""
bool(false)
bool(true)
bool(true)
bool(false)
string(25) "No such file or directory"
