--TEST--
With readline, -a is an interactive shell
--EXTENSIONS--
readline
--FILE--
<?php
$shell = proc_open([PHP_BINARY, '-n', '-dextension=readline', '-a'], [['pipe', 'r'], ['pipe', 'w']], $pipes);
fwrite($pipes[0], "\$a = 6;\nfunction f(\$x) {\nreturn \$x * 7; }\necho f(\$a);\nabsent();\necho 'still here';\nexit\necho 'not here';\n");
fclose($pipes[0]);
echo stream_get_contents($pipes[1]), proc_close($shell);
--EXPECT--
Interactive shell

42

Warning: Uncaught Error: Call to undefined function absent() in php shell code:1
Stack trace:
#0 {main}
  thrown in php shell code on line 1
still here
0
