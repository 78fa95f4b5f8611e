--TEST--
Keys on Curve25519 are made from their halves, and sign without a digest
--FILE--
<?php
require __DIR__ . '/attempt.inc';
$private = openssl_pkey_new(['ed25519' => ['priv_key' => str_repeat('k', 32)]]);
$half = openssl_pkey_get_details($private)['ed25519']['pub_key'];
$public = openssl_pkey_new(['ed25519' => ['pub_key' => $half]]);
attempt(
    fn () => bin2hex($half),
    fn () => [openssl_sign('text', $signature, $private, 0), md5($signature)],
    fn () => openssl_sign('text', $signature, $private, 0) ? openssl_verify('text', $signature, $public, 0) : null,
    fn () => openssl_verify('text', str_repeat('x', 64), $public, 0),
    fn () => openssl_pkey_new(['ec' => ['p' => 'x']]),
    fn () => hash_init('md5')->__debugInfo(),
    fn () => hash('xxh32', '', options: ['seed' => '1']),
);
?>
--EXPECT--
"8320a51977d8c38ca8a4927c670df5821e449761945e15e9efb26a1509d230ea"
[true,"53d92fa591044a55f36ff74d740f2552"]
1
0
[2] openssl_pkey_new(): Missing params: curve_name or p, a, b, order
false
{"algo":"md5"}
[8192] hash(): Passing a seed of a type other than int is deprecated because it is the same as setting the seed to 0
"02cc5d05"
