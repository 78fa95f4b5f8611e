--TEST--
openssl: making keys, taking them apart, and using them
--FILE--
<?php
require __DIR__ . '/support.inc';
$keys = [
    'rsa' => openssl_pkey_new(['private_key_type' => OPENSSL_KEYTYPE_RSA, 'private_key_bits' => 1024] + options()),
    'dsa' => openssl_pkey_new(['private_key_type' => OPENSSL_KEYTYPE_DSA, 'private_key_bits' => 1024] + options()),
    'ec' => openssl_pkey_new(options()),
];
$public = fn($key) => openssl_pkey_get_details($key)['key'];
foreach ($keys as $kind => $key) {
    $details = openssl_pkey_get_details($key);
    show($kind, fn() => [array_keys($details), $details['bits'], $details['type'], array_keys($details[$kind])]);
    show('from parts', fn() => openssl_pkey_get_details(openssl_pkey_new([$kind => $details[$kind]])) === $details);
    openssl_sign('text', $signature, $key, 'sha256');
    show('verified', fn() => array_map(fn($text) => openssl_verify($text, $signature, $public($key), OPENSSL_ALGO_SHA256), ['text', 'next']));
    openssl_pkey_export($key, $locked, 'sesame', options());
    show(strtok($locked, "\n"), fn() => [$public(openssl_pkey_get_private([$locked, 'sesame'])) === $public($key), openssl_pkey_get_private($locked, 'barley')]);
}
['rsa' => $rsa, 'ec' => $ec] = $keys;
show('curve', fn() => array_slice(openssl_pkey_get_details($ec)['ec'], 0, 2));
show('bad parts', fn() => array_map(openssl_pkey_new(...), [['rsa' => []], ['dsa' => ['p' => 'a']], ['ec' => []], ['ec' => ['curve_name' => 'round']]]));
show('bad options', fn() => array_map(fn($own) => openssl_pkey_new($own + options()), [
    ['private_key_bits' => 8], ['private_key_type' => 9], ['curve_name' => 'round'], ['curve_name' => null], ['config' => 'absent'],
    ['x509_extensions' => 'absent'], ['encrypt_key' => true, 'encrypt_key_cipher' => 99],
]));
show('wrong half', fn() => [openssl_pkey_get_public($rsa), openssl_pkey_get_private(openssl_pkey_get_public($public($rsa)))]);
show('no key', fn() => [openssl_sign('a', $none, 'junk'), openssl_verify('a', 'b', 7), openssl_pkey_get_private('file://absent')]);
show('no digest', fn() => [openssl_sign('a', $none, $rsa, 4), openssl_verify('a', 'b', $public($rsa), 'rot13')]);
show('malformed', fn() => openssl_pkey_get_private([1]));
show('null byte', fn() => openssl_pkey_get_public("file://a\0b"));

foreach ([OPENSSL_PKCS1_PADDING, OPENSSL_PKCS1_OAEP_PADDING, OPENSSL_NO_PADDING, 99] as $padding) {
    show("padding $padding", fn() => [
        openssl_public_encrypt('text', $secret, $public($rsa), $padding) && openssl_private_decrypt($secret, $text, $rsa, $padding) ? $text : false,
        openssl_private_encrypt('text', $signed, $rsa, $padding) && openssl_public_decrypt($signed, $text, $public($rsa), $padding) ? $text : false,
    ]);
}
show('sealed', fn() => [
    openssl_seal('text', $sealed, $secrets, [$public($rsa), $public($rsa)], 'aes-128-cbc', $iv),
    openssl_open($sealed, $text, $secrets[1], $rsa, 'aes-128-cbc', $iv),
    $text,
    openssl_open($sealed, $text, $secrets[1], $rsa, 'aes-128-cbc', 'short'),
    openssl_seal('text', $sealed, $secrets, [$public($rsa), 'junk'], 'aes-128-cbc', $iv),
]);
show('sealed', fn() => openssl_seal('text', $sealed, $secrets, [$public($rsa)], 'aes-128-cbc'));
show('sealed', fn() => openssl_seal('text', $sealed, $secrets, [], 'aes-128-cbc'));

$other = openssl_pkey_new(['ec' => ['curve_name' => 'prime256v1']]);
show('derived', fn() => [openssl_pkey_derive($public($ec), $other) === openssl_pkey_derive($public($other), $ec), strlen(openssl_pkey_derive($public($ec), $other, 5))]);
$field = ['p' => "\x01" . str_repeat("\xff", 65), 'g' => "\x03"];
[$a, $b] = [openssl_pkey_new(['dh' => $field + ['priv_key' => 'one']]), openssl_pkey_new(['dh' => $field + ['priv_key' => 'two']])];
$agree = fn($own, $peer) => md5(openssl_dh_compute_key(openssl_pkey_get_details($peer)['dh']['pub_key'], $own));
show('dh', fn() => [$agree($a, $b), $agree($b, $a), openssl_dh_compute_key('a', $rsa)]);

$spki = substr(openssl_spki_new($rsa, 'challenge', OPENSSL_ALGO_SHA256), strlen('SPKAC='));
show('spki', fn() => [openssl_spki_verify(chunk_split($spki)), openssl_spki_export($spki) === $public($rsa), openssl_spki_export_challenge($spki)]);
show('spki', fn() => [openssl_spki_verify("\n"), openssl_spki_export('junk'), openssl_spki_export_challenge('junk'), openssl_spki_new($rsa, '', 99)]);
show('object', fn() => [$rsa == $rsa, $rsa == $ec]);
show('object', fn() => new OpenSSLAsymmetricKey);
show('object', fn() => clone $rsa);
show('object', fn() => serialize($rsa));

while (openssl_error_string());
openssl_x509_parse('junk');
show('errors', fn() => [openssl_error_string(), openssl_error_string()]);
--EXPECT--
rsa: [["bits","key","rsa","type"],1024,0,["n","e","d","p","q","dmp1","dmq1","iqmp"]]
from parts: true
verified: [1,0]
-----BEGIN ENCRYPTED PRIVATE KEY-----: [true,false]
dsa: [["bits","key","dsa","type"],1024,1,["p","q","g","priv_key","pub_key"]]
from parts: true
verified: [1,0]
-----BEGIN ENCRYPTED PRIVATE KEY-----: [true,false]
ec: [["bits","key","ec","type"],256,3,["curve_name","curve_oid","x","y","d"]]
from parts: true
verified: [1,0]
-----BEGIN ENCRYPTED PRIVATE KEY-----: [true,false]
curve: {"curve_name":"prime256v1","curve_oid":"1.2.840.10045.3.1.7"}
warning: openssl_pkey_new(): Unknown curve name
bad parts: [false,false,false,false]
warning: openssl_pkey_new(): Private key length must be at least 384 bits, configured to 8
warning: openssl_pkey_new(): Unsupported private key type
warning: openssl_pkey_new(): Unknown elliptic curve (short) name round
warning: openssl_pkey_new(): Missing configuration value: "curve_name" not set
warning: openssl_pkey_new(): Error loading extensions_section section absent of d85efb3a538d689420f861250bfe2edb.cnf
warning: openssl_pkey_new(): Unknown cipher algorithm for private key
bad options: [false,false,false,false,false,false,false]
warning: openssl_pkey_get_public(): Don't know how to get public key from this private key
warning: openssl_pkey_get_private(): Supplied key param is a public key
wrong half: [false,false]
warning: openssl_sign(): Supplied key param cannot be coerced into a private key
warning: openssl_verify(): Supplied key param cannot be coerced into a public key
no key: [false,false,false]
warning: openssl_sign(): Unknown digest algorithm
warning: openssl_verify(): Unknown digest algorithm
no digest: [false,false]
malformed: ValueError: Key array must be of the form array(0 => key, 1 => phrase)
null byte: ValueError: openssl_pkey_get_public(): Argument #1 ($public_key) must not contain any null bytes
padding 1: ["text","text"]
padding 4: ["text",false]
padding 3: [false,false]
padding 99: [false,false]
warning: openssl_open(): IV length is invalid
warning: openssl_seal(): Not a public key (2th member of pubkeys)
sealed: [16,true,"text",false,false]
sealed: ValueError: openssl_seal(): Argument #6 ($iv) cannot be null for the chosen cipher algorithm
sealed: ValueError: openssl_seal(): Argument #4 ($public_key) cannot be empty
derived: [true,5]
dh: ["816257ec16a4a5377a22a0e219ec616e","816257ec16a4a5377a22a0e219ec616e",false]
spki: [true,true,"challenge"]
warning: openssl_spki_verify(): Invalid SPKAC
warning: openssl_spki_export(): Unable to decode supplied SPKAC
warning: openssl_spki_export_challenge(): Unable to decode SPKAC
warning: openssl_spki_new(): Unknown digest algorithm
spki: [false,false,false,false]
object: [true,false]
object: Error: Cannot directly construct OpenSSLAsymmetricKey, use openssl_pkey_new() instead
object: Error: Trying to clone an uncloneable object of class OpenSSLAsymmetricKey
object: Exception: Serialization of 'OpenSSLAsymmetricKey' is not allowed
errors: ["error:0480006C:PEM routines::no start line",false]
