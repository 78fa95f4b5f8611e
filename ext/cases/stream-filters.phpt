--TEST--
C attaches, flushes and removes filters, and defines a wrapper that says why it fails
--FILE--
<?php
set_error_handler(fn ($level, $message) => print "$level: $message\n");
use_filters();
echo file_get_contents('php://filter/read=s/resource=data:,1234'), "\n";
var_dump(switch_wrapper('own'));
fopen('own://', 'w');
$context = stream_context_create([], ['notification' => fn (...$event) => print json_encode($event) . "\n"]);
$stream = fopen('own://', 'r', false, $context);
var_dump(fstat($stream)['size'], fread($stream, 3));
fclose($stream);
$stream = open_seekable();
fseek($stream, 2);
var_dump(fread($stream, 9), switch_wrapper('own'), in_array('own', stream_get_wrappers()));
--EXPECT--
linked: yes
Y2Rh
still filtered: no
Yg==Y2Rh2: use_filters(): Unable to locate filter "unknown"

unknown: yes
freed swap
freed swap
3412
bool(true)
2: fopen(own://): Failed to open stream: mode w
is refused
[5,0,"size",0,0,5]
int(42)
string(3) "inn"
closing at 5
closing at 5
temporary: yes
string(3) "ner"
bool(false)
bool(false)
