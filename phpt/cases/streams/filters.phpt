--TEST--
Filters run in order, hold back what is incomplete, and give it up when they are removed
--FILE--
<?php
class Reverser extends php_user_filter {
    private string $held = '';

    public function filter($in, $out, &$consumed, bool $closing): int {
        while ($bucket = stream_bucket_make_writeable($in)) {
            $this->held .= $bucket->data;
            $consumed += $bucket->datalen;
        }
        if (!$closing) {
            return PSFS_FEED_ME;
        }
        stream_bucket_append($out, stream_bucket_new($this->stream, strrev($this->held)));
        return PSFS_PASS_ON;
    }
}

stream_filter_register('own.*', Reverser::class);
echo file_get_contents('php://filter/read=own.reverse|string.toupper/resource=data:,stressed'), "\n";

$output = fopen('php://output', 'w');
$filter = stream_filter_append($output, 'convert.base64-encode');
fwrite($output, 'ab');
fwrite($output, 'cd');
stream_filter_remove($filter);
fwrite($output, " plain\n");
?>
--EXPECT--
DESSERTS
YWJjZA== plain
