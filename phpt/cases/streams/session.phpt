--TEST--
A session is stored in a file and read back with its references
--INI--
session.use_cookies=0
session.cache_limiter=
--FILE--
<?php
ob_start();
session_start();
$_SESSION['first'] = [1];
$_SESSION['second'] = &$_SESSION['first'];
echo session_encode(), "\n";
session_write_close();
$_SESSION = [];
session_start();
$_SESSION['first'][] = 2;
echo json_encode($_SESSION), "\n";
var_dump(session_destroy(), session_status() === PHP_SESSION_NONE);
?>
--EXPECT--
first|a:1:{i:0;i:1;}second|R:1;
{"first":[1,2],"second":[1,2]}
bool(true)
bool(true)
