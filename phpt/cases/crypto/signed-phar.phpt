--TEST--
A phar that is signed with OpenSSL runs, unless it has been changed or has another key
--EXTENSIONS--
phar
--INI--
phar.readonly=0
--FILE--
<?php
require __DIR__ . '/support.inc';
$rsa = fn() => openssl_pkey_new(['private_key_type' => OPENSSL_KEYTYPE_RSA, 'private_key_bits' => 1024] + options());
[$key, $other] = [$rsa(), $rsa()];
openssl_pkey_export($key, $private, null, options());
$phar = new Phar('made.phar');
$phar['main.php'] = '<?php echo "genuine, signed with ", (new Phar(Phar::running(false)))->getSignature()["hash_type"], "\n";';
$phar->setStub('<?php Phar::mapPhar("app"); require "phar://app/main.php"; __HALT_COMPILER();');
$phar->setSignatureAlgorithm(Phar::OPENSSL_SHA256, $private);
$bytes = file_get_contents('made.phar');

foreach ([[$bytes, $key], [str_replace('genuine', 'altered', $bytes), $key], [$bytes, $other]] as [$contents, $signer]) {
    file_put_contents('app.phar', $contents);
    file_put_contents('app.phar.pubkey', openssl_pkey_get_details($signer)['key']);
    exec(escapeshellarg(PHP_BINARY) . ' -n -d extension=phar app.phar', $lines, $status);
    echo $status, ': ', tidy(preg_replace('/ in .*/', '', current(array_filter($lines)))), "\n";
    unset($lines);
}
--EXPECT--
0: genuine, signed with OpenSSL_SHA256
255: Fatal error: Uncaught PharException: phar "app.phar" openssl signature could not be verified: broken openssl signature
255: Fatal error: Uncaught PharException: phar "app.phar" openssl signature could not be verified: broken openssl signature
