--TEST--
Addresses go from text to numbers and back
--FILE--
<?php
var_dump(ip2long('10.0.1.255'), ip2long('10.0.1'), long2ip(-1), bin2hex(inet_pton('fe80::1')), inet_pton('x'));
var_dump(inet_ntop("\x7f\0\0\1"), inet_ntop(inet_pton('2001:db8:0:0:1::')), inet_ntop('abc'), gethostbyname('127.0.0.1'));
?>
--EXPECT--
int(167772671)
bool(false)
string(15) "255.255.255.255"
string(32) "fe800000000000000000000000000001"
bool(false)
string(9) "127.0.0.1"
string(16) "2001:db8:0:0:1::"
bool(false)
string(9) "127.0.0.1"
