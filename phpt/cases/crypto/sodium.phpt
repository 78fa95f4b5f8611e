--TEST--
sodium: each construction, its errors, and traces without arguments
--FILE--
<?php
require __DIR__ . '/support.inc';
$bytes = fn(int $length, string $byte = 'k') => str_repeat($byte, $length);
$hex = fn(...$all) => array_map(fn($one) => is_string($one) ? substr(bin2hex($one), 0, 24) : $one, $all);
[$key, $nonce] = [$bytes(32), $bytes(24, 'n')];

$sealed = sodium_crypto_secretbox('text', $nonce, $key);
show('secretbox', fn() => [...$hex($sealed), sodium_crypto_secretbox_open($sealed, $nonce, $key), sodium_crypto_secretbox_open('short', $nonce, $key)]);
foreach (['chacha20poly1305' => 8, 'chacha20poly1305_ietf' => 12, 'xchacha20poly1305_ietf' => 24] as $name => $length) {
    $sealed = "sodium_crypto_aead_{$name}_encrypt"('text', 'extra', $bytes($length), $key);
    show($name, fn() => [...$hex($sealed), ...array_map(fn($extra) => "sodium_crypto_aead_{$name}_decrypt"($sealed, $extra, $bytes($length), $key), ['extra', 'forged'])]);
}
show('streams', fn() => $hex(sodium_crypto_stream(4, $nonce, $key), sodium_crypto_stream_xor('text', $nonce, $key), sodium_crypto_stream_xchacha20(4, $nonce, $key), sodium_crypto_stream_xchacha20_xor_ic('text', $nonce, 3, $key)));
[$sender, $header] = sodium_crypto_secretstream_xchacha20poly1305_init_push($key);
$receiver = sodium_crypto_secretstream_xchacha20poly1305_init_pull($header, $key);
foreach ([0, SODIUM_CRYPTO_SECRETSTREAM_XCHACHA20POLY1305_TAG_FINAL] as $tag) {
    $sealed = sodium_crypto_secretstream_xchacha20poly1305_push($sender, 'text', '', $tag);
    echo json_encode([sodium_crypto_secretstream_xchacha20poly1305_pull($receiver, $sealed), sodium_crypto_secretstream_xchacha20poly1305_pull($receiver, $sealed)]), "\n";
}

$pair = sodium_crypto_box_seed_keypair($key);
show('box', fn() => [...$hex($sealed = sodium_crypto_box('text', $nonce, $pair)), sodium_crypto_box_open($sealed, $nonce, $pair)]);
show('seal', fn() => array_map(fn($own) => sodium_crypto_box_seal_open(sodium_crypto_box_seal('text', sodium_crypto_box_publickey($pair)), $own), [$pair, sodium_crypto_box_keypair()]));
show('kx', fn() => $hex(...sodium_crypto_kx_client_session_keys(sodium_crypto_kx_seed_keypair($key), sodium_crypto_box_publickey($pair))));
$pair = sodium_crypto_sign_seed_keypair($key);
[$secret, $public] = [sodium_crypto_sign_secretkey($pair), sodium_crypto_sign_publickey($pair)];
$signed = sodium_crypto_sign('text', $secret);
show('sign', fn() => [...$hex($signed, sodium_crypto_sign_ed25519_pk_to_curve25519($public)), sodium_crypto_sign_open($signed, $public), sodium_crypto_sign_open("$signed!", $public)]);
$point = sodium_crypto_core_ristretto255_from_hash($bytes(64));
show('ristretto', fn() => $hex(sodium_crypto_core_ristretto255_add($point, $point), sodium_crypto_scalarmult_ristretto255(str_pad("\2", 32, "\0"), $point), sodium_crypto_core_ristretto255_scalar_invert($key)));

$state = $copy = sodium_crypto_generichash_init($key, 20);
sodium_crypto_generichash_update($state, 'text');
show('hashes', fn() => $hex(sodium_crypto_generichash_final($state, 20), sodium_crypto_generichash('text', $key, 20), $state === $copy, sodium_crypto_shorthash('text', $bytes(16))));
show('auth', fn() => $hex($code = sodium_crypto_auth('text', $key), sodium_crypto_auth_verify($code, 'next', $key), sodium_crypto_kdf_derive_from_key(16, 1, 'eight by', $key)));
$stored = sodium_crypto_pwhash_str('sesame', 1, 8192);
show('passwords', fn() => $hex(sodium_crypto_pwhash(16, 'sesame', $bytes(16), 1, 8192), sodium_crypto_pwhash_str_verify($stored, 'sesame'), sodium_crypto_pwhash_str_verify($stored, ''), sodium_crypto_pwhash_str_needs_rehash($stored, 2, 8192)));

$number = $before = "\xff\x01";
sodium_increment($number);
sodium_add($number, "\x01\x01");
sodium_memzero($copy);
show('strings', fn() => $hex($number, $before, $copy, sodium_compare($number, $before), sodium_memcmp('a', 'b'), sodium_pad('a', 4), sodium_unpad("a\x80\0\0", 4)));
show('encodings', fn() => [sodium_bin2hex('a'), sodium_hex2bin('61:62', ':'), sodium_bin2base64("\xfb\xff", SODIUM_BASE64_VARIANT_URLSAFE_NO_PADDING), sodium_base642bin('YQ ==', 1, ' ')]);

foreach ([
    fn() => sodium_crypto_secretbox('text', 'short', $key),
    fn() => sodium_crypto_box_publickey($key),
    fn() => sodium_crypto_generichash('text', 'short'),
    fn() => sodium_crypto_generichash_update($key, 'text'),
    fn() => sodium_crypto_scalarmult($key, $bytes(32, "\0")),
    fn() => sodium_crypto_scalarmult_ristretto255_base($bytes(32, "\0")),
    fn() => sodium_crypto_core_ristretto255_scalar_invert($bytes(32, "\0")),
    fn() => sodium_crypto_kdf_derive_from_key(65, 1, 'eight by', $key),
    fn() => sodium_hex2bin('6g'),
    fn() => sodium_hex2bin('616'),
    fn() => sodium_base642bin('Y', 1),
    fn() => sodium_unpad('abcd', 4),
    fn() => sodium_compare('a', 'bc'),
] as $wrong) {
    show('wrong', $wrong);
}
try {
    (fn($secret) => sodium_crypto_auth('text', $secret))('sesame');
} catch (SodiumException $error) {
    echo json_encode(array_column($error->getTrace(), 'args')), "\n";
}
--EXPECT--
secretbox: ["77671c6199a89c7b45f98744","text",false]
chacha20poly1305: ["e9789df7554b6c0022099640","text",false]
chacha20poly1305_ietf: ["22da164ec8b8c10d544aa864","text",false]
xchacha20poly1305_ietf: ["b3832df6e358b87fda3ac40c","text",false]
streams: ["91172bd5","e57253a1","93a68aa3","e85f8a7c"]
[["text",0],false]
[["text",3],false]
box: ["9b2d6097abc5dc9fc3a22e98","text"]
seal: ["text",false]
kx: ["80953ce7eeede903b2df0f33","aae5e194a7419bed488286f0"]
sign: ["4c6a8108f279c82ea1235659","19010e0aa713cc4ece76e49c","text",false]
ristretto: ["aefd55181439191e65a89ca0","aefd55181439191e65a89ca0","88ae5176edcb0a83149f495c"]
hashes: ["636bf3fa0dbef0ba33131591","636bf3fa0dbef0ba33131591",false,"911649b64f8328d5"]
auth: ["043dd273c500b3aabc6fe9fa",false,"81236980244db53845554532"]
warning: empty password
passwords: ["f62959580e887bff1cb6a27b",true,false,true]
strings: ["0103","ff01",null,1,-1,"61800000","61"]
encodings: ["61","ab","-_8","a"]
wrong: SodiumException: sodium_crypto_secretbox(): Argument #2 ($nonce) must be SODIUM_CRYPTO_SECRETBOX_NONCEBYTES bytes long
wrong: SodiumException: sodium_crypto_box_publickey(): Argument #1 ($key_pair) must be SODIUM_CRYPTO_BOX_KEYPAIRBYTES bytes long
wrong: SodiumException: unsupported key length
wrong: SodiumException: incorrect state length
wrong: SodiumException: internal error
wrong: SodiumException: sodium_crypto_scalarmult_ristretto255_base(): Argument #1 ($n) must not be zero
wrong: SodiumException: internal error
wrong: SodiumException: sodium_crypto_kdf_derive_from_key(): Argument #1 ($subkey_length) must be less than or equal to SODIUM_CRYPTO_KDF_BYTES_MAX
wrong: SodiumException: sodium_hex2bin(): Argument #1 ($string) must be a valid hexadecimal string
wrong: SodiumException: sodium_hex2bin(): Argument #1 ($string) must be a valid hexadecimal string
wrong: SodiumException: sodium_base642bin(): Argument #1 ($string) must be a valid base64 string
wrong: SodiumException: invalid padding
wrong: SodiumException: sodium_compare(): Argument #1 ($string1) and argument #2 ($string_2) must have the same length
[[],[]]
