--TEST--
Dropped objects of an extension never exhaust the descriptors
--INI--
extension=posix
extension=sockets
--FILE--
<?php
posix_setrlimit(POSIX_RLIMIT_NOFILE, 128, 128);
for ($made = $i = 0; $i < 3000; $i++) $made += (bool) @socket_create(AF_UNIX, SOCK_STREAM, 0);
echo $made;
--EXPECT--
3000
