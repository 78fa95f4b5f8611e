--TEST--
SPL's file classes read CSV, walk a tree and report a missing file
--FILE--
<?php
$file = new SplTempFileObject();
$file->setCsvControl(';');
$file->fputcsv(['a b', "two\nlines"]);
$file->fwrite("\nc;d\n");
$file->setFlags(SplFileObject::READ_CSV | SplFileObject::SKIP_EMPTY | SplFileObject::READ_AHEAD | SplFileObject::DROP_NEW_LINE);
foreach ($file as $number => $fields) echo $number, json_encode($fields), "\n";

$root = sys_get_temp_dir() . '/' . uniqid('tree');
mkdir("$root/inner", recursive: true);
touch("$root/inner/leaf.txt");
$walk = new RecursiveIteratorIterator(new RecursiveDirectoryIterator($root, FilesystemIterator::SKIP_DOTS));
foreach ($walk as $info) echo $walk->getSubPathname(), ' ', $info->getExtension(), ' ', $info->getSize(), "\n";
echo count(new GlobIterator("$root/*/*.txt")), "\n";
unlink("$root/inner/leaf.txt");
rmdir("$root/inner");
rmdir($root);
try {
    (new SplFileInfo('/no/such/file'))->getMTime();
} catch (RuntimeException $error) {
    echo $error->getMessage(), "\n";
}
?>
--EXPECT--
0["a b","two\nlines"]
2["c","d"]
inner/leaf.txt txt 0
1
SplFileInfo::getMTime(): stat failed for /no/such/file
