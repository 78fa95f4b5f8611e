--TEST--
A query, a form and cookies fill the superglobals, and filter_input sees them as they came
--GET--
a[x]=1&b.c=2&..Host-d=3
--POST--
a[y]=2&e=%26+
--COOKIE--
f=first; f=second; g=%20+
--FILE--
<?php
echo json_encode($_REQUEST), "\n";
$_POST['e'] = 'changed';
var_dump(filter_input(INPUT_POST, 'e'), file_get_contents('php://input'), file_get_contents('php://input'));
--EXPECT--
{"a":{"x":"1","y":"2"},"b_c":"2","e":"& ","f":"first","g":" +"}
string(2) "& "
string(13) "a[y]=2&e=%26+"
string(13) "a[y]=2&e=%26+"
