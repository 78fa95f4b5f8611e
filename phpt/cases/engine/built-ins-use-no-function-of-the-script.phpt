--TEST--
Built-ins neither miss a disabled function nor call its replacement
--INI--
disable_functions=preg_match,is_dir,dirname,base64_decode
--FILE--
<?php
function preg_match() { echo "wrong\n"; }
function is_dir() { echo "wrong\n"; }
function base64_decode() { echo "wrong\n"; }
echo implode(",", iterator_to_array(new RegexIterator(new ArrayIterator(["a", "b"]), "/b/"))), "\n";
var_dump((new SplFileInfo(__DIR__))->isDir(), (new SplFileInfo("/a/b"))->getPathInfo()->getPathname());
echo file_get_contents("data:;base64,aGk="), "\n";
try {
    new RegexIterator(new EmptyIterator, "/(/");
} catch (InvalidArgumentException $e) {
    echo $e->getMessage(), "\n", implode(",", array_column($e->getTrace(), "function")), "\n";
}
--EXPECT--
b
bool(true)
string(2) "/a"
hi
RegexIterator::__construct(): Compilation failed: missing closing parenthesis at offset 1
__construct
