--TEST--
Uploads are described, limited and moved
--INI--
upload_max_filesize=5
--POST_RAW--
Content-Type: multipart/form-data; boundary=x
--x
Content-Disposition: form-data; name="f[]"; filename="folder/small.txt"
Content-Type: text/plain; charset=x

small
--x
Content-Disposition: form-data; name="f[]"; filename="large.txt"

too large
--x--
--FILE--
<?php
[$path] = $_FILES['f']['tmp_name'];
unset($_FILES['f']['tmp_name']);
echo json_encode($_FILES), "\n";
$target = __DIR__ . '/upload.moved';
var_dump(move_uploaded_file(__FILE__, $target), move_uploaded_file($path, $target), is_uploaded_file($path));
var_dump(file_get_contents($target));
unlink($target);
--EXPECT--
{"f":{"name":["small.txt","large.txt"],"full_path":["folder\/small.txt","large.txt"],"type":["text\/plain",""],"error":[0,1],"size":[5,0]}}
bool(false)
bool(true)
bool(false)
string(5) "small"
