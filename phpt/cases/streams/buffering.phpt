--TEST--
Reads, writes and seeks agree on the position, whatever has been read ahead
--FILE--
<?php
foreach (['php://memory', 'php://temp/maxmemory:4', tempnam(sys_get_temp_dir(), 'buffering')] as $url) {
    $stream = fopen($url, 'w+');
    fwrite($stream, "one\ntwo--three\nfour");
    rewind($stream);
    echo json_encode([fgets($stream), stream_get_line($stream, 0, '--'), ftell($stream), fwrite($stream, 'TH')]);
    fseek($stream, -2, SEEK_CUR);
    echo json_encode([fgets($stream, 5), feof($stream), stream_get_contents($stream), feof($stream)]), "\n";
    fclose($stream);
}
unlink($url);
?>
--EXPECT--
["one\n","two",9,2]["THre",false,"e\nfour",true]
["one\n","two",9,2]["THre",false,"e\nfour",true]
["one\n","two",9,2]["THre",false,"e\nfour",true]
