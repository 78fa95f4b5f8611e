--TEST--
zlib round-trips strings, contexts, files and filters
--FILE--
<?php
$text = str_repeat("trunk and tusk\n", 20000);
echo md5(gzcompress($text)), ' ', md5(gzdeflate($text, 0)), "\n";
var_dump(zlib_decode(gzdeflate($text)) === $text, @gzuncompress(gzcompress($text), 10));

$deflate = deflate_init(ZLIB_ENCODING_DEFLATE, ['dictionary' => ['trunk', 'tusk']]);
$packed = deflate_add($deflate, 'trunk ') . deflate_add($deflate, 'tusk', ZLIB_FINISH);
echo inflate_add(inflate_init(ZLIB_ENCODING_DEFLATE, ['dictionary' => "trunk\0tusk\0"]), $packed), "\n";

$path = tempnam(sys_get_temp_dir(), 'gz');
file_put_contents("compress.zlib://$path", "one\ntwo\n");
echo json_encode(gzfile($path)), "\n";
file_put_contents("php://filter/write=zlib.deflate/resource=$path", $text);
var_dump(file_get_contents("php://filter/read=zlib.inflate/resource=$path") === $text);
unlink($path);
?>
--EXPECT--
01fedd8a917e742665359d5515538f0c f6417056b18ccbed597463662369f334
bool(true)
bool(false)
trunk tusk
["one\n","two\n"]
bool(true)
