<?php
// A scratch folder, certificates that are made on the spot, and servers that are processes of the same engine.

$scratch = sys_get_temp_dir() . '/crypto-' . bin2hex(random_bytes(8));
mkdir($scratch);
chdir($scratch);
register_shutdown_function(fn() => array_map(unlink(...), glob("$scratch/*")) + [rmdir($scratch)]);
set_error_handler(fn($level, $message) => print(tidy("warning: $message\n")));

/** Leaves out what differs between runs. */
function tidy(string $text): string
{
    $patterns = ['~(127\.0\.0\.1|localhost):\d{4,}~' => '$1:PORT', '~\r~' => '\r', '~/[^ `]*/crypto-\w+/~' => ''];
    return preg_replace(array_keys($patterns), $patterns, $text);
}

function show(string $label, Closure $step): void
{
    try {
        $result = json_encode($step(), JSON_UNESCAPED_SLASHES | JSON_UNESCAPED_UNICODE | JSON_INVALID_UTF8_SUBSTITUTE);
    } catch (Throwable $error) {
        $result = get_class($error) . ': ' . $error->getMessage();
    }
    echo tidy("$label: $result\n");
}

/** The options for a key, a request or a certificate with these extensions. */
function options(string $extensions = 'basicConstraints = CA:false'): array
{
    $file = md5($extensions) . '.cnf';
    file_put_contents($file, "[req]\ndistinguished_name = name\ndefault_bits = 2048\n[name]\n[own]\n$extensions\n");
    return ['config' => $file, 'x509_extensions' => 'own', 'digest_alg' => 'sha256']
        + ['private_key_type' => OPENSSL_KEYTYPE_EC, 'curve_name' => 'prime256v1'];
}

/** Writes NAME.pem with a certificate and its key. Without an issuer, it signs itself. */
function certify(string $name, ?string $issuer, string $extensions = 'basicConstraints = CA:false', $key = null): void
{
    $request = openssl_csr_new(['commonName' => $name], $key, options($extensions));
    $file = $issuer ? "file://$issuer.pem" : null;
    $certificate = openssl_csr_sign($request, $file, $file ?? $key, 2, options($extensions), 258);
    openssl_x509_export($certificate, $public);
    openssl_pkey_export($key, $private, null, options());
    file_put_contents("$name.pem", $public . $private);
}

/**
 * Runs $client against a server on loopback, and then prints what that has printed. $code has the connection in
 * $peer, and whatever is in $data.
 */
function serve(string $code, Closure $client, mixed $data = null, string $transport = 'tcp', array $ssl = []): void
{
    $program = 'set_error_handler(fn($level, $message) => print("warning: $message\n"));
        [$data, $transport, $ssl] = unserialize(base64_decode(fgets(STDIN)));
        $listener = stream_socket_server("$transport://127.0.0.1:0", context: stream_context_create(["ssl" => $ssl]));
        echo $address = stream_socket_get_name($listener, false), "\n";
        for ($none = null; ($ready = [$listener, STDIN]) && stream_select($ready, $none, $none, null) && isset($ready[0]);) {
            if ($peer = stream_socket_accept($listener)) {' . $code . '; fclose($peer); }
        }';
    $process = proc_open([PHP_BINARY, '-n', '-r', $program], [['pipe', 'r'], ['pipe', 'w']], $pipes);
    fwrite($pipes[0], base64_encode(serialize([$data, $transport, $ssl])) . "\n");
    $client(trim(fgets($pipes[1])));
    fclose($pipes[0]);
    echo tidy(preg_replace('/^(?=.)/m', '  server: ', stream_get_contents($pipes[1])));
    proc_close($process);
}
