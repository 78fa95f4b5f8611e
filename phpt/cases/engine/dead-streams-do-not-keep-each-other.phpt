--TEST--
The streams that a loop has dropped are not kept alive through the last one
--INI--
memory_limit=32M
--FILE--
<?php
function temporary_files(int $count) {
    for ($i = 0; $i < $count; $i++) {
        $file = new SplTempFileObject;
        $file->fwrite('some text');
    }
}
function files(int $count) {
    for ($i = 0; $i < $count; $i++) {
        $file = fopen(__FILE__, 'r');
        fgets($file);
    }
}
temporary_files(60000);
files(100000);
echo "done\n";
?>
--EXPECT--
done
