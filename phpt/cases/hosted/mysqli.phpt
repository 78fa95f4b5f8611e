--TEST--
mysqli logs in with both kinds of password hash, and reads rows, from a server that the case plays
--EXTENSIONS--
mysqlnd
mysqli
--FILE--
<?php
const NONCE = 'abcdefghijklmnopqrst';

function send($client, int $sequence, string ...$packets): void {
    foreach ($packets as $packet) {
        fwrite($client, pack('V', strlen($packet) | $sequence++ << 24) . $packet);
    }
}

function receive($client): string {
    return stream_get_contents($client, unpack('V', stream_get_contents($client, 4))[1] & 0xffffff);
}

function serve($client, string $plugin): void {
    $hash = fn($text) => hash($plugin === 'mysql_native_password' ? 'sha1' : 'sha256', $text, true);
    $once = $hash(str_repeat('secret', 20));
    $proof = $once ^ $hash($plugin === 'mysql_native_password' ? NONCE . $hash($once) : $hash($once) . NONCE);
    send($client, 0, pack('CZ*Va9vCvvCx10Z*Z*', 10, '8.0.0', 1, substr(NONCE, 0, 8), 0x8201, 45, 2, 8, 21, substr(NONCE, 8), $plugin));
    if (!str_contains(receive($client), $proof)) {
        send($client, 2, "\xff\x15\x04#28000Access denied");
        return;
    }
    send($client, 2, ...[...$plugin === 'caching_sha2_password' ? ["\1\3"] : [], "\0\0\0\2\0\0\0"]);
    $column = fn($name) => "\3def\0\0\0" . chr(strlen($name)) . $name . pack('xCvVCvx3', 12, 45, 99, 253, 0);
    while (receive($client)[0] === "\3") {
        send($client, 1, "\2", $column('id'), $column('name'), "\xfe\0\0\2\0", "\0011\3Ada", "\xfe\0\0\2\0");
    }
}

if ($argc > 1) {
    $server = stream_socket_server('tcp://127.0.0.1:0');
    echo stream_socket_get_name($server, false), "\n";
    foreach (['mysql_native_password', 'caching_sha2_password', 'mysql_native_password'] as $plugin) {
        serve(stream_socket_accept($server), $plugin);
    }
    exit;
}

final class Row {
    private int $id;
    public readonly string $name;
}
$server = proc_open([PHP_BINARY, '-n', __FILE__, 'serve'], [1 => ['pipe', 'w']], $pipes);
$address = trim(fgets($pipes[1]));
for ($round = 0; $round < 2; $round++) {
    $link = mysqli_init();
    $link->options(MYSQLI_OPT_READ_TIMEOUT, 30);
    $link->real_connect($address, 'user', str_repeat('secret', 20));
    gc_collect_cycles();
    print_r($link->query('SELECT')->fetch_object(Row::class));
    $link->close();
}
try {
    new mysqli($address, 'user', 'wrong');
} catch (mysqli_sql_exception $error) {
    echo $error->getCode(), ' ', $error->getMessage(), "\n";
}
echo proc_close($server), "\n";
--EXPECT--
Row Object
(
    [id:Row:private] => 1
    [name] => Ada
)
Row Object
(
    [id:Row:private] => 1
    [name] => Ada
)
1045 Access denied
0
