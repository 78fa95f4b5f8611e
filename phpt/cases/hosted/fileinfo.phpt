--TEST--
fileinfo looks at buffers, files, folders and a script's streams, with their contexts
--EXTENSIONS--
fileinfo
--FILE--
<?php
class Served {
    public $context;
    private $rest;
    function stream_open() {
        $this->rest = stream_context_get_options($this->context)['served']['text'];
        return true;
    }
    function stream_read($count) { [$read, $this->rest] = [substr($this->rest, 0, $count), substr($this->rest, $count)]; return $read; }
    function stream_eof() { return $this->rest === ''; }
    function stream_stat() { return ['mode' => 0100644, 'size' => strlen($this->rest)]; }
    function stream_cast() { return false; }
    function url_stat() { return ['mode' => 0100644]; }
}
stream_wrapper_register('served', Served::class);

$types = new finfo(FILEINFO_MIME_TYPE);
foreach (["#!/bin/sh\necho\n", "GIF89a\1\0\1\0\0\0\0", "#include <stdio.h>\nint main() {}\n", '{"a": [1]}', "plain\n"] as $text) {
    echo $types->buffer($text), ': ', (new finfo)->buffer($text), "\n";
}
echo $types->file(__FILE__), ' ', $types->file(__DIR__), ' ', mime_content_type(fopen(__FILE__, 'r')), "\n";
echo $types->file('served://', context: stream_context_create(['served' => ['text' => "%PDF-1.4\n"]])), "\n";
stream_context_set_default(['served' => ['text' => '<html><body></body></html>']]);
echo $types->file('served://'), "\n";

$folder = sys_get_temp_dir() . '/' . uniqid('magic');
mkdir($folder);
file_put_contents("$folder/rules", "0 regex \\^how+dah a seat\n!:mime application/x-howdah\n");
echo (@new finfo(FILEINFO_MIME_TYPE, "$folder/../" . basename($folder)))->buffer("howwwdah\n"), "\n";
unlink("$folder/rules");
rmdir($folder);
--EXPECT--
text/x-shellscript: POSIX shell script, ASCII text executable
image/gif: GIF image data, version 89a, 1 x 1
text/x-c: C source, ASCII text
application/json: JSON data
text/plain: ASCII text
text/x-php directory text/x-php
application/pdf
text/html
application/x-howdah
