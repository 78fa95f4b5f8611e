--TEST--
C can compile and run code, and change the text of each string and file on its way to the compiler
--FILE--
<?php
class Box {
    private $secret = 5;
    function look($factor) {
        var_dump(evaluate('$factor++ * $this->secret'), $factor);
        var_dump(set_and_trace()[0]['function'], $made);
    }
}
(new Box)->look(2);
var_dump(eval('return 1;'));
$count = 0;
var_dump(run_twice('text <?php return ++$count;'), $count);
try {
    evaluate('1 +');
} catch (ParseError $error) {
    echo $error->getFile(), ': ', $error->getMessage(), "\n";
}
$path = tempnam(sys_get_temp_dir(), 'case');
file_put_contents($path, '<?php return ~2;');
var_dump(include_once $path, include $path, include_once $path);
unlink($path);
var_dump(@include $path);
--EXPECT--
compiling 'return $factor++ * $this->secret;' as snippet at 2
succeeded: yes
int(10)
int(3)
string(4) "look"
string(8) "set by C"
compiling 'return 1;' as eval at 2
int(1)
compiling 'text <?php return ++$count;' as page at 1
text text int(2)
int(2)
compiling 'return 1 +;' as snippet at 2
succeeded: no
snippet: syntax error, unexpected token ";"
int(42)
int(42)
bool(true)
bool(false)
