--TEST--
TLS: a peer is verified by default, and the options of the ssl context change how
--FILE--
<?php
require __DIR__ . '/support.inc';
certify('root', null, 'basicConstraints = critical, CA:true');
certify('server', 'root', 'subjectAltName = DNS:*.a.test, IP:127.0.0.1');
certify('b.test', 'root');
certify('c.test', 'root', 'subjectAltName = IP:127.0.0.2');
certify('d.test', 'root', 'subjectAltName = DNS:e.test');
certify('lone.test', null);
const ECHO_LINE = 'fwrite($peer, strtoupper(fgets($peer)))';
const QUIET = 'set_error_handler(fn() => true); ';

function talk(string $url, array $ssl, ?Closure $look = null): mixed
{
    $socket = stream_socket_client($url, $code, $message, 60, context: stream_context_create(['ssl' => $ssl]));
    return $socket ? [fwrite($socket, "hello\n"), fgets($socket), fgets($socket), feof($socket), $look ? $look($socket) : null] : [$code, $message];
}

/** Each client in turn against one server, whose own complaints depend on when the client hangs up. */
function clients(array $server, array $clients, string $transport = 'tls', ?Closure $look = null): void
{
    $code = QUIET . 'stream_socket_enable_crypto($peer, true, STREAM_CRYPTO_METHOD_TLS_SERVER) && ' . ECHO_LINE;
    serve($code, function ($address) use ($clients, $transport, $look) {
        foreach ($clients as $label => $ssl) {
            show($label, fn() => talk("$transport://$address", $ssl, $look));
        }
    }, ssl: $server);
}

$trusting = ['cafile' => 'root.pem'];
$pin = openssl_x509_fingerprint('file://server.pem', 'sha256');
clients(['local_cert' => 'server.pem'], [
    'by default' => [],
    'trusted' => $trusting,
    'by a wrapper' => ['cafile' => 'compress.zlib://root.pem'],
    'no authorities' => ['cafile' => 'absent'],
    'remote authorities' => ['cafile' => 'data:,'],
    'wildcard' => $trusting + ['peer_name' => 'b.a.test'],
    'deeper name' => $trusting + ['peer_name' => 'c.b.a.test'],
    'any name' => $trusting + ['peer_name' => 'z.test', 'verify_peer_name' => false],
    'any issuer, wrong name' => ['verify_peer' => false, 'peer_name' => 'z.test'],
    'too deep' => $trusting + ['verify_depth' => 0],
    'pinned' => ['verify_peer' => false, 'peer_fingerprint' => ['sha256' => strtoupper($pin)]],
    'wrongly pinned' => $trusting + ['peer_fingerprint' => sha1('')],
    'no pins' => $trusting + ['peer_fingerprint' => []],
    'bad identity' => $trusting + ['local_cert' => 'server.pem', 'local_pk' => 'root.pem'],
    'bad ciphers' => $trusting + ['ciphers' => 'none'],
]);
foreach (['b.test', 'c.test', 'd.test'] as $name) {
    clients(['local_cert' => "$name.pem"], ["common name $name" => $trusting + ['peer_name' => $name], 'address' => $trusting]);
}
clients(['local_cert' => 'lone.test.pem'], [
    'self-signed' => $trusting + ['peer_name' => 'lone.test'],
    'allowed' => $trusting + ['peer_name' => 'lone.test', 'allow_self_signed' => true],
]);
$facts = function ($socket) {
    $options = stream_context_get_options($socket)['ssl'];
    return [stream_get_meta_data($socket)['crypto'], openssl_x509_parse($options['peer_certificate'])['name'], count($options['peer_certificate_chain'])];
};
$curious = $trusting + ['capture_peer_cert' => true, 'capture_peer_cert_chain' => true];
$named = ['local_cert' => 'server.pem', 'SNI_server_certs' => ['b.test' => 'b.test.pem'], 'alpn_protocols' => 'h2,chat'];
clients($named, ['alpn' => $curious + ['alpn_protocols' => 'mail,chat'], 'by name' => $curious + ['peer_name' => 'b.test']], 'tlsv1.2', $facts);
clients(['local_cert' => 'server.pem', 'min_proto_version' => STREAM_CRYPTO_PROTO_TLSv1_3], ['too old' => $trusting], 'tlsv1.2');

openssl_pkey_export_to_file('file://server.pem', 'locked.pem', 'sesame', options());
$strict = ['local_cert' => 'server.pem', 'local_pk' => 'locked.pem', 'passphrase' => 'sesame', 'verify_peer' => true, 'capture_peer_cert' => true] + $trusting;
serve('echo openssl_x509_parse(stream_context_get_options($peer)["ssl"]["peer_certificate"])["name"], "\n"; ' . ECHO_LINE, function ($address) use ($trusting) {
    show('with a certificate', fn() => talk("ssl://$address", $trusting + ['local_cert' => 'b.test.pem']));
    show('without', fn() => fgets(stream_socket_client("ssl://$address", context: stream_context_create(['ssl' => $trusting]))));
}, null, 'ssl', $strict);

$upgrade = 'fwrite($peer, "clear\n"); stream_socket_enable_crypto($peer, true, STREAM_CRYPTO_METHOD_TLS_SERVER); fwrite($peer, str_repeat("a", 16000)); fgets($peer)';
serve($upgrade, function ($address) use ($trusting) {
    $socket = stream_socket_client($address, context: stream_context_create(['ssl' => $trusting]));
    show('no method', fn() => stream_socket_enable_crypto($socket, true));
    show('before', fn() => [fgets($socket), stream_get_meta_data($socket)['stream_type']]);
    stream_set_blocking($socket, false);
    $await = fn() => ($ready = [$socket]) && stream_select($ready, $none, $none, null);
    while (($isDone = stream_socket_enable_crypto($socket, true, STREAM_CRYPTO_METHOD_TLS_CLIENT)) === 0 && $await());
    for ($length = 0; $length < 16000 && $await(); $length += strlen(fread($socket, 8192)));
    show('without blocking', fn() => [$isDone, $length, fread($socket, 1), feof($socket)]);
    stream_set_blocking($socket, true);
    stream_set_timeout($socket, 0, 1000);
    show('timeout', fn() => [fread($socket, 1), stream_get_meta_data($socket)['timed_out']]);
    show('again', fn() => stream_socket_enable_crypto($socket, true, STREAM_CRYPTO_METHOD_TLS_CLIENT));
    show('stopped', fn() => [stream_socket_enable_crypto($socket, false), isset(stream_get_meta_data($socket)['crypto'])]);
}, null, 'tcp', ['local_cert' => 'server.pem']);

$silent = stream_socket_server('tcp://127.0.0.1:0');
show('silent', fn() => stream_socket_client('tls://' . stream_socket_get_name($silent, false), timeout: 0.2, context: stream_context_create(['ssl' => $trusting])));
show('no socket', fn() => stream_socket_enable_crypto(STDIN, true, STREAM_CRYPTO_METHOD_TLS_CLIENT));
show('transports', stream_get_transports(...));
--EXPECT--
warning: stream_socket_client(): SSL operation failed with code 1. OpenSSL Error messages:
error:0A000086:SSL routines::certificate verify failed
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tls://127.0.0.1:PORT (Unknown error)
by default: [0,""]
trusted: [6,"HELLO\n",false,true,null]
by a wrapper: [6,"HELLO\n",false,true,null]
warning: failed loading cafile stream: `absent'
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tls://127.0.0.1:PORT (Unknown error)
no authorities: [0,""]
warning: remote cafile streams are disabled for security purposes
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tls://127.0.0.1:PORT (Unknown error)
remote authorities: [0,""]
wildcard: [6,"HELLO\n",false,true,null]
warning: stream_socket_client(): Peer certificate subjectAltName did not match expected name `c.b.a.test'
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tls://127.0.0.1:PORT (Unknown error)
deeper name: [0,""]
any name: [6,"HELLO\n",false,true,null]
warning: stream_socket_client(): Peer certificate subjectAltName did not match expected name `z.test'
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tls://127.0.0.1:PORT (Unknown error)
any issuer, wrong name: [0,""]
warning: stream_socket_client(): SSL operation failed with code 1. OpenSSL Error messages:
error:0A000086:SSL routines::certificate verify failed
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tls://127.0.0.1:PORT (Unknown error)
too deep: [0,""]
pinned: [6,"HELLO\n",false,true,null]
warning: stream_socket_client(): peer_fingerprint match failure
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tls://127.0.0.1:PORT (Unknown error)
wrongly pinned: [0,""]
warning: stream_socket_client(): Invalid peer_fingerprint array; [algo => fingerprint] form required
warning: stream_socket_client(): peer_fingerprint match failure
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tls://127.0.0.1:PORT (Unknown error)
no pins: [0,""]
warning: stream_socket_client(): Unable to set private key file `root.pem'
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tls://127.0.0.1:PORT (Unknown error)
bad identity: [0,""]
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tls://127.0.0.1:PORT (Unknown error)
bad ciphers: [0,""]
common name b.test: [6,"HELLO\n",false,true,null]
warning: stream_socket_client(): Peer certificate CN=`b.test' did not match expected CN=`127.0.0.1'
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tls://127.0.0.1:PORT (Unknown error)
address: [0,""]
common name c.test: [6,"HELLO\n",false,true,null]
warning: stream_socket_client(): Peer certificate CN=`c.test' did not match expected CN=`127.0.0.1'
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tls://127.0.0.1:PORT (Unknown error)
address: [0,""]
warning: stream_socket_client(): Peer certificate subjectAltName did not match expected name `d.test'
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tls://127.0.0.1:PORT (Unknown error)
common name d.test: [0,""]
warning: stream_socket_client(): Peer certificate subjectAltName did not match expected name `127.0.0.1'
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tls://127.0.0.1:PORT (Unknown error)
address: [0,""]
warning: stream_socket_client(): SSL operation failed with code 1. OpenSSL Error messages:
error:0A000086:SSL routines::certificate verify failed
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tls://127.0.0.1:PORT (Unknown error)
self-signed: [0,""]
allowed: [6,"HELLO\n",false,true,null]
alpn: [6,"HELLO\n",false,true,[{"protocol":"TLSv1.2","cipher_name":"ECDHE-ECDSA-AES128-GCM-SHA256","cipher_bits":128,"cipher_version":"TLSv1.2","alpn_protocol":"chat"},"/CN=server",1]]
by name: [6,"HELLO\n",false,true,[{"protocol":"TLSv1.2","cipher_name":"ECDHE-ECDSA-AES256-GCM-SHA384","cipher_bits":256,"cipher_version":"TLSv1.2"},"/CN=b.test",1]]
warning: stream_socket_client(): SSL operation failed with code 1. OpenSSL Error messages:
error:0A00042E:SSL routines::tlsv1 alert protocol version
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tlsv1.2://127.0.0.1:PORT (Unknown error)
too old: [0,""]
with a certificate: [6,"HELLO\n",false,true,null]
without: false
  server: /CN=b.test
  server: warning: stream_socket_accept(): Could not get peer certificate
  server: warning: stream_socket_accept(): Failed to enable crypto
  server: warning: stream_socket_accept(): Accept failed: Success
no method: ValueError: stream_socket_enable_crypto(): Argument #3 ($crypto_method) must be specified when enabling encryption
before: ["clear\n","tcp_socket/ssl"]
without blocking: [true,16000,"",false]
timeout: [false,true]
warning: stream_socket_enable_crypto(): SSL/TLS already set-up for this stream
again: false
stopped: [false,false]
warning: stream_socket_client(): SSL: Handshake timed out
warning: stream_socket_client(): Failed to enable crypto
warning: stream_socket_client(): Unable to connect to tls://127.0.0.1:PORT (Unknown error)
silent: false
warning: stream_socket_enable_crypto(): This stream does not support SSL/crypto
no socket: false
transports: ["tcp","udp","unix","udg","ssl","tls","tlsv1.0","tlsv1.1","tlsv1.2","tlsv1.3"]
