--TEST--
The hooks of include, the halt offset, the stat cache, and a bailout that leaves an exception
--FILE--
<?php
$witness = new class { function __destruct() { echo "destroyed\n"; } };
file_put_contents($path = __FILE__ . '.inc', '<?php echo "included\n";');
var_dump(hook_include());
include 'alias';
var_dump(halt_offset() === __COMPILER_HALT_OFFSET__, is_file($path));
remove_unseen($path);
var_dump(is_file($path));
try {
    throw_quietly();
} catch (Exception $error) {
    echo $error->getMessage(), "\n";
}
__halt_compiler();
--EXPECT--
bool(true)
opening alias
included
bool(true)
bool(true)
bool(false)
kept
destroyed
