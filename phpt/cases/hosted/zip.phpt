--TEST--
zip writes, lists and extracts an archive, and reads one through its wrapper
--EXTENSIONS--
zip
--FILE--
<?php
$folder = sys_get_temp_dir() . '/howdah-zip-' . getmypid();
mkdir("$folder/in", recursive: true);
foreach (['b.txt', 'a.txt', 'c.log'] as $name) file_put_contents("$folder/in/$name", "this is $name");
$zip = new ZipArchive;
$zip->open("$folder/all.zip", ZipArchive::CREATE);
$zip->addPattern('/\.txt$/', "$folder/in", ['add_path' => 'texts/', 'remove_all_path' => true]);
$zip->addFromString('x/../../outside.txt', 'kept inside');
$zip->setMtimeName('texts/a.txt', 1000000000);
$zip->close();
$zip->open("$folder/all.zip");
for ($index = 0; $index < count($zip); $index++) echo $zip->getNameIndex($index), "\n";
var_dump($zip->extractTo("$folder/out"), filemtime("$folder/out/texts/a.txt"));
echo file_get_contents("$folder/out/outside.txt"), "\n", file_get_contents("zip://$folder/all.zip#texts/b.txt"), "\n";
array_map(unlink(...), glob("$folder/{all.zip,in/*,out/*.txt,out/*/*}", GLOB_BRACE));
array_map(rmdir(...), ["$folder/out/texts", "$folder/out", "$folder/in", $folder]);
?>
--EXPECT--
texts/a.txt
texts/b.txt
x/../../outside.txt
bool(true)
int(1000000000)
kept inside
this is b.txt
