--TEST--
include finds a file on a wrapper that include_path names
--FILE--
<?php
class Sources {
    public $context;
    private string $left = '<?php return __FILE__;';

    public function url_stat(string $url, int $flags): array|false {
        return $url === 'sources://second/a.php' ? ['mode' => 0100644] : false;
    }
    public function stream_open(string $url, string $mode, int $options, ?string &$opened): bool { return true; }
    public function stream_read(int $count): string {
        [$read, $this->left] = [$this->left, ''];
        return $read;
    }
    public function stream_eof(): bool { return $this->left === ''; }
    public function stream_stat(): array { return []; }
    public function stream_set_option(int $option, int $first, ?int $second): bool { return false; }
}

stream_wrapper_register('sources', Sources::class);
set_include_path('sources://first:sources://second');
var_dump(include 'a.php', is_file('sources://second/a.php'), file_exists('sources://first/a.php'));
?>
--EXPECT--
string(22) "sources://second/a.php"
bool(true)
bool(false)
