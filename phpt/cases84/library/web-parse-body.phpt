--TEST--
request_parse_body parses a PUT once, within the limits that it is given
--ENV--
REQUEST_METHOD=PUT
--POST_RAW--
Content-Type: multipart/form-data; boundary=edge
--edge
Content-Disposition: form-data; name="a[]"

one
--edge--
--FILE--
<?php
require __DIR__ . '/attempt.inc';
attempt(
    fn () => request_parse_body(['colour' => 1]),
    fn () => request_parse_body(['post_max_size' => 1.5]),
    fn () => request_parse_body(['post_max_size' => '10']),
    fn () => request_parse_body(),
    fn () => request_parse_body(),
);
?>
--EXPECT--
ValueError: Invalid key "colour" in $options argument
ValueError: Invalid float value in $options argument
RequestParseBodyException: POST Content-Length of 63 bytes exceeds the limit of 10 bytes
[{"a":["one"]},[]]
[[],[]]
