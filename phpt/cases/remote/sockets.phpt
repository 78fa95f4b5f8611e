--TEST--
Sockets: persistent ones, buffered bytes, and the checks on addresses
--FILE--
<?php
require __DIR__ . '/../crypto/support.inc';
$listener = stream_socket_server('tcp://127.0.0.1:0');
$address = stream_socket_get_name($listener, false);
$first = pfsockopen($address);
$name = stream_socket_get_name($first, false);
show('same', fn() => [get_resource_type($first), pfsockopen($address) === $first]);
unset($first);
show('kept', fn() => stream_socket_get_name(pfsockopen($address), false) === $name);
$peer = stream_socket_accept($listener);
fwrite($peer, "line\nrest");
show('buffered', fn() => [fgets(pfsockopen($address)), fread(pfsockopen($address), 4)]);
$old = pfsockopen($address);
fclose($peer);
fread($old, 1);
show('replaced', fn() => stream_socket_get_name(pfsockopen($address), false) === $name);
$open = fn($url) => stream_socket_client($url, flags: STREAM_CLIENT_CONNECT | STREAM_CLIENT_PERSISTENT);
show('by url', fn() => [$open($address) === $open($address), $open($address) === $open("$address/other")]);
show('closed', fn() => [fclose($old = $open($address)), $open($address) === $old]);

foreach (['0:0', '127.0.0.1:0', '[::1]:0', 'junk:0', 'junk', $address, 5] as $own) {
    show("from $own", fn() => is_resource(stream_socket_client($address, context: stream_context_create(['socket' => ['bindto' => $own]]))));
}
set_error_handler(fn() => true);
show('null byte', fn() => fsockopen("127.0.0.1\0.test", (int) explode(':', $address)[1], $code, $message) ?: $message);
restore_error_handler();
show('unconnected', fn() => stream_socket_get_name(stream_socket_client($address, flags: 0), true));
show('endless', fn() => stream_socket_accept($listener, INF));
$local = stream_socket_server('unix://' . str_repeat('a', 200));
show('long path', fn() => [strlen(stream_socket_get_name($local, false)), feof($local)]);
show('unnamed', fn() => stream_socket_get_name(stream_socket_client('unix://' . str_repeat('a', 107)), false));
--EXPECT--
same: ["persistent stream",true]
kept: true
buffered: ["line\n","rest"]
replaced: false
by url: [true,false]
closed: [true,false]
from 0:0: true
from 127.0.0.1:0: true
from [::1]:0: true
warning: stream_socket_client(): Invalid IP Address: junk
from junk:0: true
from junk: true
warning: stream_socket_client(): Failed to bind to '127.0.0.1:PORT', system said: Address already in use
from 127.0.0.1:PORT: true
warning: stream_socket_client(): Unable to connect to 127.0.0.1:PORT (local_addr context option is not a string.)
from 5: false
null byte: "The hostname must not contain null bytes"
unconnected: false
endless: ValueError: stream_socket_accept(): Argument #2 ($timeout) must be a finite value
warning: stream_socket_server(): socket path exceeded the maximum allowed length of 107 bytes and was truncated
long path: [107,false]
unnamed: false
