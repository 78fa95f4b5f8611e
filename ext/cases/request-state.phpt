--TEST--
C reads the command line and php.ini, registers variables, parses a body, and has functions run at the end
--INI--
own.number=2.5
own.list[k]=v
session.use_cookies=0
session.cache_limiter=
--FILE--
<?php
ob_start();
set_error_handler(fn ($level, $message) => print "$level: $message\n");
session_save_path(__DIR__);
use_session();
echo json_encode($_SESSION), "\n";
session_destroy();
describe();
file_put_contents(__DIR__ . '/request-state.own', "precision=5\nallow_url_fopen=0\n");
var_dump(apply_file(__DIR__, 'request-state.own'), ini_get('precision'), ini_get('allow_url_fopen'), apply_file(__DIR__, 'none'));
unlink(__DIR__ . '/request-state.own');
echo json_encode([register_some(), $_GET]), "\n";
post('Application/X-WWW-Form-Urlencoded; charset=x', 'a[]=1&a[]=%32&b+c=d+e&f');
echo json_encode($_POST), "\n";
post('multipart/form-data', '');
echo json_encode($_POST), "\n";
at_end('first', fn ($name) => print "replaced\n");
at_end('removed', fn ($name) => print "removed\n");
register_shutdown_function(fn () => print "the script's\n");
at_end('first', fn ($name) => print "$name\n");
var_dump(at_end('removed', null), at_end('removed', null));
--EXPECT--
starting: yes, started: no
$_GET is there: yes
status 1, then 2 with 1
{"k":5}
1 argument, request-state.php, has a size: yes, no headers: 0
2.5, v, no, 2 types
int(0)
string(1) "5"
string(1) "1"
int(-1)
[{"c_d":2,"e_f":2,"Accept-Language":"en"},{"a_b":{"x":["1"]}}]
{"a":["1","2"],"b_c":"d e","f":""}
2: Missing boundary in multipart/form-data POST data
{"a":["1","2"],"b_c":"d e","f":""}
bool(true)
bool(false)
first
the script's
ending: yes
