--TEST--
http:// and https://: requests, redirections, malformed responses, proxies and notifications
--FILE--
<?php
require __DIR__ . '/../crypto/support.inc';
const REPLY = 'for ($request = ""; !str_ends_with($request, "\r\n\r\n") && !feof($peer); $request .= fgets($peer));
    $request .= preg_match("/^Content-Length: (\d+)/m", $request, $length) ? fread($peer, $length[1]) : "";
    echo json_encode($request, JSON_UNESCAPED_SLASHES), "\n";
    fwrite($peer, str_replace("PORT", explode(":", $address)[1], array_shift($data)));';
const OK = "HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\nContent-Length: 2\r\n\r\nhi";
const CHUNKED = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n2\r\nbc\r\n0\r\n\r\n";
$to = fn($location, $code = 302) => "HTTP/1.1 $code Go\r\nLocation: $location\r\n\r\nmoved";

function get(string $label, array $replies, array $options = [], string $url = 'http://%s/a?b', ?Closure $notified = null): void
{
    serve(REPLY, function ($address) use ($label, $options, $url, $notified) {
        $options = array_map(fn($value) => is_string($value) ? str_replace('%s', $address, $value) : $value, $options);
        $context = stream_context_create(['http' => $options], $notified ? ['notification' => $notified] : []);
        show($label, fn() => [file_get_contents(str_replace('%s', $address, $url), false, $context), $http_response_header ?? null]);
    }, $replies);
}

$print = fn(...$event) => print(tidy(json_encode($event, JSON_UNESCAPED_SLASHES)) . "\n");
get('plain', [OK], ['user_agent' => 'mine', 'protocol_version' => 1.0], 'http://u%40:p@%s', $print);
get('missing', ["HTTP/1.1 404 No\r\nA: b\r\n\r\nwhy"], notified: $print);
get('missing, but wanted', ["HTTP/1.1 404 No\r\n\r\nwhy"], ['ignore_errors' => true]);
get('chunked', [CHUNKED]);
get('left chunked', [CHUNKED], ['auto_decode' => false]);
get('posted', [$to('/c', 307), $to('de'), OK], ['method' => 'POST', 'content' => 'a=1', 'header' => ['Content-Type: a/b', 'X: 1']]);
get('untyped', [OK], ['method' => 'PUT', 'content' => 'a=1']);
get('elsewhere', [$to('/c'), $to('http://localhost:PORT/'), OK], ['header' => "Cookie: c\r\nAuthorization: a\r\nX: 1\r\n"]);
get('too far', [$to('/c'), $to('/d')], ['max_redirects' => 2]);
get('not followed', [$to('/c')], ['follow_location' => false]);
get('created', [$to('/c', 201)]);
get('no file', [$to('file:///etc/passwd'), OK]);
get('control character', [$to('/a%0d%0aX: 1')]);
get('line break', [OK], url: "http://%s/a\r\nX: 1");
get('continued', ["HTTP/1.1 100 Go on\r\nA: b\r\n\r\nHTTP/1.1 200 OK\r\nA: b \r\n \t c\r\nD:\r\n\r\nhi"]);
foreach (['', 'junk', "HTTP/1.1 200 OK\r\n A: b\r\n\r\n", "HTTP/1.1 200 OK\r\nA b\r\n\r\n", "HTTP/1.1 200 OK\r\nA : b\r\n\r\n"] as $reply) {
    get('malformed', [$reply]);
}
get('proxied', [OK], ['proxy' => 'tcp://%s', 'request_fulluri' => true], 'http://a.test/b');
serve(REPLY, function ($address) {
    show('headers', fn() => get_headers("http://$address", true));
    show('stream', fn() => array_diff_key(stream_get_meta_data(fopen("http://$address", 'rb')), ['unread_bytes' => 0]));
    show('written', fn() => fopen("http://$address", 'w'));
    show('included', fn() => include "http://$address");
    show('local', fn() => [stream_is_local("http://$address"), get_headers(__FILE__)]);
}, [$to('/c'), "HTTP/1.1 404 No\r\nA: 1\r\nA:  2\r\n\r\n", OK]);

certify('root', null, 'basicConstraints = critical, CA:true');
certify('server', 'root', 'subjectAltName = DNS:a.test, IP:127.0.0.1');
$fetch = fn($url, $options) => file_get_contents($url, false, stream_context_create($options));
$trusting = ['ssl' => ['cafile' => 'root.pem']];
$encrypt = 'set_error_handler(fn() => true); if (stream_socket_enable_crypto($peer, true, STREAM_CRYPTO_METHOD_TLS_SERVER)) {' . REPLY . '}';
serve($encrypt, function ($address) use ($fetch, $trusting) {
    show('https', fn() => $fetch("https://$address", $trusting));
    show('untrusted', fn() => $fetch("https://$address", []));
}, [OK], ssl: ['local_cert' => 'server.pem']);
serve(REPLY . $encrypt, function ($address) use ($fetch, $trusting) {
    show('tunnel', fn() => $fetch('https://a.test', $trusting + ['http' => ['proxy' => "tcp://$address", 'header' => "Proxy-Authorization: p\r\nX: 1"]]));
}, ["HTTP/1.1 200 Connected\r\n\r\n", OK], ssl: ['local_cert' => 'server.pem']);
--EXPECT--
[2,0,null,0,0,0]
[3,0,null,0,0,0]
[4,0,"text/plain",0,0,0]
[5,0,"Content-Length: 2",0,0,2]
[7,0,null,0,0,2]
[7,0,null,0,2,2]
plain: ["hi",["HTTP/1.1 200 OK","Content-Type: text/plain","Content-Length: 2"]]
  server: "GET / HTTP/1.0\r\nAuthorization: Basic dUA6cA==\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\nUser-Agent: mine\r\n\r\n"
[2,0,null,0,0,0]
[9,2,"HTTP/1.1 404 No\r\n",404,0,0]
warning: file_get_contents(http://127.0.0.1:PORT/a?b): Failed to open stream: HTTP request failed! HTTP/1.1 404 No\r

missing: [false,["HTTP/1.1 404 No","A: b"]]
  server: "GET /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
missing, but wanted: ["why",["HTTP/1.1 404 No"]]
  server: "GET /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
chunked: ["abc",["HTTP/1.1 200 OK"]]
  server: "GET /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
left chunked: ["1\r\na\r\n2\r\nbc\r\n0\r\n\r\n",["HTTP/1.1 200 OK","Transfer-Encoding: chunked"]]
  server: "GET /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
posted: ["hi",["HTTP/1.1 307 Go","Location: /c","HTTP/1.1 302 Go","Location: de","HTTP/1.1 200 OK","Content-Type: text/plain","Content-Length: 2"]]
  server: "POST /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\nContent-Length: 3\r\nContent-Type: a/b\r\nX: 1\r\n\r\na=1"
  server: "POST /c HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\nContent-Length: 3\r\nContent-Type: a/b\r\nX: 1\r\n\r\na=1"
  server: "GET /de HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\nX: 1\r\n\r\n"
warning: file_get_contents(): Content-type not specified assuming application/x-www-form-urlencoded
untyped: ["hi",["HTTP/1.1 200 OK","Content-Type: text/plain","Content-Length: 2"]]
  server: "PUT /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\nContent-Length: 3\r\nContent-Type: application/x-www-form-urlencoded\r\n\r\na=1"
elsewhere: ["hi",["HTTP/1.1 302 Go","Location: /c","HTTP/1.1 302 Go","Location: http://localhost:PORT/","HTTP/1.1 200 OK","Content-Type: text/plain","Content-Length: 2"]]
  server: "GET /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\nCookie: c\r\nAuthorization: a\r\nX: 1\r\n\r\n"
  server: "GET /c HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\nCookie: c\r\nAuthorization: a\r\nX: 1\r\n\r\n"
  server: "GET / HTTP/1.1\r\nHost: localhost:PORT\r\nConnection: close\r\nX: 1\r\n\r\n"
warning: file_get_contents(http://127.0.0.1:PORT/a?b): Failed to open stream: Redirection limit reached, aborting
too far: [false,["HTTP/1.1 302 Go","Location: /c","HTTP/1.1 302 Go","Location: /d"]]
  server: "GET /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
  server: "GET /c HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
not followed: ["moved",["HTTP/1.1 302 Go","Location: /c"]]
  server: "GET /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
created: ["moved",["HTTP/1.1 201 Go","Location: /c"]]
  server: "GET /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
no file: ["hi",["HTTP/1.1 302 Go","Location: file:///etc/passwd","HTTP/1.1 200 OK","Content-Type: text/plain","Content-Length: 2"]]
  server: "GET /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
  server: "GET /file:///etc/passwd HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
warning: file_get_contents(http://127.0.0.1:PORT/a?b): Failed to open stream: Invalid redirect URL! http://127.0.0.1:PORT/a%0d%0aX: 1
control character: [false,["HTTP/1.1 302 Go","Location: /a%0d%0aX: 1"]]
  server: "GET /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
line break: ["hi",["HTTP/1.1 200 OK","Content-Type: text/plain","Content-Length: 2"]]
  server: "GET /a__X: 1 HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
continued: ["hi",["HTTP/1.1 200 OK","A: b c","D:"]]
  server: "GET /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
warning: file_get_contents(http://127.0.0.1:PORT/a?b): Failed to open stream: HTTP request failed!
malformed: [false,[]]
  server: "GET /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
warning: file_get_contents(http://127.0.0.1:PORT/a?b): Failed to open stream: HTTP request failed! junk
malformed: [false,["junk"]]
  server: "GET /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
warning: file_get_contents(http://127.0.0.1:PORT/a?b): Failed to open stream: HTTP invalid response format (folding header at the start)!
malformed: [false,["HTTP/1.1 200 OK"]]
  server: "GET /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
warning: file_get_contents(http://127.0.0.1:PORT/a?b): Failed to open stream: HTTP invalid response format (no colon in header line)!
malformed: [false,["HTTP/1.1 200 OK"]]
  server: "GET /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
warning: file_get_contents(http://127.0.0.1:PORT/a?b): Failed to open stream: HTTP invalid response format (space in header name)!
malformed: [false,["HTTP/1.1 200 OK"]]
  server: "GET /a?b HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
proxied: ["hi",["HTTP/1.1 200 OK","Content-Type: text/plain","Content-Length: 2"]]
  server: "GET http://a.test/b HTTP/1.1\r\nHost: a.test\r\nConnection: close\r\n\r\n"
headers: {"0":"HTTP/1.1 302 Go","Location":"/c","1":"HTTP/1.1 404 No","A":["1","2"]}
stream: {"timed_out":false,"blocked":true,"eof":false,"wrapper_data":["HTTP/1.1 200 OK","Content-Type: text/plain","Content-Length: 2"],"wrapper_type":"http","stream_type":"tcp_socket/ssl","mode":"rb","seekable":false,"uri":"http://127.0.0.1:PORT"}
warning: fopen(http://127.0.0.1:PORT): Failed to open stream: HTTP wrapper does not support writeable connections
written: false
warning: include(): http:// wrapper is disabled in the server configuration by allow_url_include=0
warning: include(http://127.0.0.1:PORT): Failed to open stream: no suitable wrapper could be found
warning: include(): Failed opening 'http://127.0.0.1:PORT' for inclusion (include_path='.:/usr/share/php')
included: false
warning: get_headers(): This function may only be used against URLs
local: [false,false]
  server: "GET / HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
  server: "GET /c HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
  server: "GET / HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
https: "hi"
warning: file_get_contents(): SSL operation failed with code 1. OpenSSL Error messages:
error:0A000086:SSL routines::certificate verify failed
warning: file_get_contents(): Failed to enable crypto
warning: file_get_contents(https://127.0.0.1:PORT): Failed to open stream: operation failed
untrusted: false
  server: "GET / HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\nConnection: close\r\n\r\n"
tunnel: "hi"
  server: "CONNECT a.test:443 HTTP/1.0\r\nProxy-Authorization: p\r\n\r\n"
  server: "GET / HTTP/1.1\r\nHost: a.test\r\nConnection: close\r\nX: 1\r\n\r\n"
