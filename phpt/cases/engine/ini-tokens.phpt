--TEST--
The corners of INI syntax
--FILE--
<?php
set_error_handler(function ($level, $message) { echo trim($message), " => "; });
$texts = [
    "yes = 1\n", " yes = 1\n", "\tyes = 1\n", "no[] = 1\n", "a = b ", "a = b ;c", "a = b=c\n", "a = on x\n", "a = ''\nb = 1", "a = 'x",
    "a = 007\n", "a = -1.5\n", "a = 1.50 x\n", "a = (1)\n", "a = 1e3|0\n", "a = b\$;c\n", "a[ x ] = 1\n", "[a\\]b]\nc = 1\n",
    "[a] b = 1\n(", "a = 1\rb = 2\r(", "a = \"x\ny\"\n!", "a = \${ }\n", "a = \${}\n",
];
foreach ($texts as $text) {
    echo json_encode($text), ": ", json_encode(parse_ini_string($text, true, INI_SCANNER_TYPED)), "\n";
}
--EXPECT--
"yes = 1\n": syntax error, unexpected BOOL_TRUE in Unknown on line 1 => false
" yes = 1\n": {"yes":1}
"\tyes = 1\n": syntax error, unexpected BOOL_TRUE in Unknown on line 1 => false
"no[] = 1\n": {"no":[1]}
"a = b ": {"a":"b "}
"a = b ;c": {"a":"b"}
"a = b=c\n": syntax error, unexpected '=' in Unknown on line 1 => false
"a = on x\n": syntax error, unexpected TC_CONSTANT in Unknown on line 1 => false
"a = ''\nb = 1": {"a":"","b":1}
"a = 'x": syntax error, unexpected end of file in Unknown on line 1 => false
"a = 007\n": {"a":7}
"a = -1.5\n": {"a":"-1.5"}
"a = 1.50 x\n": {"a":"1.5 x"}
"a = (1)\n": {"a":1}
"a = 1e3|0\n": {"a":"1"}
"a = b$;c\n": {"a":"b$;c"}
"a[ x ] = 1\n": {"a":{"x ":1}}
"[a\\]b]\nc = 1\n": {"a\\]b":{"c":1}}
"[a] b = 1\n(": syntax error, unexpected '(' in Unknown on line 3 => false
"a = 1\rb = 2\r(": syntax error, unexpected '(' in Unknown on line 3 => false
"a = \"x\ny\"\n!": syntax error, unexpected '!' in Unknown on line 3 => false
"a = ${ }\n": {"a":""}
"a = ${}\n": syntax error, unexpected '}', expecting TC_VARNAME in Unknown on line 1 => false
