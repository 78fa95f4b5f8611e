--TEST--
curl gives a file's bytes to the output, to a callback and to a stream
--EXTENSIONS--
curl
--FILE--
<?php
$source = tmpfile();
fwrite($source, "one\ntwo\n");
$handle = curl_init('file://' . stream_get_meta_data($source)['uri']);
curl_exec($handle);
curl_setopt($handle, CURLOPT_WRITEFUNCTION, function (CurlHandle $handle, string $bytes): int {
    echo strtoupper($bytes);
    return strlen($bytes);
});
var_dump(curl_exec(clone $handle));
curl_setopt($handle, CURLOPT_FILE, $copy = tmpfile());
curl_exec($handle);
rewind($copy);
var_dump(stream_get_contents($copy), curl_getinfo($handle, CURLINFO_SIZE_DOWNLOAD_T));
curl_setopt($handle, CURLOPT_URL, 'file:///no/such/file');
var_dump(curl_exec($handle), curl_errno($handle) === CURLE_FILE_COULDNT_READ_FILE);
?>
--EXPECT--
one
two
ONE
TWO
bool(true)
string(8) "one
two
"
int(8)
bool(false)
bool(true)
