--TEST--
Headers replace, add to and remove each other, and no value splits one
--CGI--
--INI--
expose_php=0
--FILE--
<?php
ob_start();
header('A: 1');
header('a: 2');
header('B: 1');
header('B: 2', false);
header('C: 1');
header_remove('c');
@header("D: 1\r\nE: 2");
header('Content-Type: text/plain');
header('Location: /there');
setcookie('name', 'a b', ['samesite' => 'Lax']);
print_r(headers_list());
var_dump(http_response_code());
--EXPECTHEADERS--
Status: 302 Found
Location: /there
--EXPECT--
Array
(
    [0] => a: 2
    [1] => B: 1
    [2] => B: 2
    [3] => Content-type: text/plain;charset=UTF-8
    [4] => Location: /there
    [5] => Set-Cookie: name=a%20b; SameSite=Lax
)
int(302)
