--TEST--
openssl: ciphers with and without authentication, digests and derived keys
--FILE--
<?php
require __DIR__ . '/support.inc';
[$key, $iv] = [str_repeat('k', 32), str_repeat('i', 16)];
foreach (['aes-256-cbc' => 16, 'aes-128-ctr' => 16, 'aes-128-ecb' => 0, 'id-aes256-wrap' => 8, 'chacha20' => 16] as $cipher => $length) {
    show($cipher, function () use ($cipher, $key, $iv, $length) {
        $secret = openssl_encrypt('sixteen letters.', $cipher, $key, 0, $iv = substr($iv, 0, $length));
        return [$secret, openssl_decrypt($secret, $cipher, $key, 0, $iv)];
    });
}
foreach (['aes-256-gcm', 'aes-256-ccm', 'aes-256-ocb', 'chacha20-poly1305'] as $cipher) {
    foreach (['text', ''] as $text) {
        show($cipher, function () use ($cipher, $key, $text) {
            $secret = openssl_encrypt($text, $cipher, $key, 0, 'twelve bytes', $tag, 'extra', 12);
            $open = fn($extra) => openssl_decrypt($secret, $cipher, $key, 0, 'twelve bytes', $tag, $extra);
            return [$secret, bin2hex($tag), $open('extra'), $open('forged')];
        });
    }
    show('no tag', fn() => openssl_encrypt('a', $cipher, $key, 0, 'twelve bytes'));
    show('no iv', fn() => openssl_encrypt('a', $cipher, $key, 0, '', $tag));
    show('long tag', fn() => openssl_encrypt('a', $cipher, $key, 0, 'twelve bytes', $tag, '', 1024));
    show('missing tag', fn() => openssl_decrypt('YQ==', $cipher, $key, 0, 'twelve bytes'));
}
foreach (['', 'short', "$iv and more"] as $odd) {
    show('iv', fn() => openssl_encrypt('a', 'aes-128-cbc', 'short key', 0, $odd));
}
show('unpadded', fn() => openssl_encrypt('a', 'aes-128-cbc', $key, OPENSSL_ZERO_PADDING, $iv));
show('exact key', fn() => openssl_encrypt('a', 'aes-128-cbc', 'k', OPENSSL_DONT_ZERO_PAD_KEY, $iv));
show('needless tag', fn() => openssl_decrypt('YQ==', 'aes-128-ctr', $key, OPENSSL_RAW_DATA, $iv, 'tag') !== false);
show('wrong key', fn() => openssl_decrypt($iv, 'aes-128-cbc', $key, OPENSSL_RAW_DATA, $iv));
show('unknown', fn() => [openssl_encrypt('a', 'rot13', $key), openssl_cipher_iv_length('rot13'), openssl_digest('', 'rot13')]);
show('empty', fn() => openssl_decrypt('a', '', $key));
show('lengths', fn() => [openssl_cipher_iv_length('AES-128-GCM'), openssl_cipher_key_length('aes-192-cbc')]);
show('digests', fn() => [openssl_digest('a', 'sha3-224'), openssl_digest('a', 'md5', true) === md5('a', true)]);
show('pbkdf2', fn() => [bin2hex(openssl_pbkdf2('a', 'salt', 8, 3, 'sha256')), openssl_pbkdf2('a', 'salt', 8, 0)]);
show('pbkdf2', fn() => openssl_pbkdf2('a', 'salt', 0, 1));
show('random', fn() => [strlen(openssl_random_pseudo_bytes(5, $isStrong)), $isStrong]);
show('random', fn() => openssl_random_pseudo_bytes(0));
show('lists', fn() => [
    in_array('sha256', openssl_get_md_methods()),
    in_array('aes-128-cbc', openssl_get_cipher_methods()),
    in_array('aes128', openssl_get_cipher_methods(true)),
    in_array('secp384r1', openssl_get_curve_names()),
]);
--EXPECT--
aes-256-cbc: ["v7AfAiZLmNemMess1Y0n1UdSos3JnUw3gosJ6shzG60=","sixteen letters."]
aes-128-ctr: ["L9iCi4Y+LZjmRLylzcrdcA==","sixteen letters."]
aes-128-ecb: ["fQUZTST4AYhxcDQQE8gIshE/qMBszHDEZxzAnR8mfNU=","sixteen letters."]
id-aes256-wrap: ["K4QqAnHWSIyge0hjv9L2WSQOJlzr51/M","sixteen letters."]
chacha20: ["uovXNNIbZYSS8uCZBd0vWg==","sixteen letters."]
aes-256-gcm: ["C//lvA==","ba283f7f759317bcdc663502","text",false]
aes-256-gcm: ["","ce5181f877a9ebae1bedfd1a","",false]
warning: openssl_encrypt(): A tag should be provided when using AEAD mode
no tag: false
warning: openssl_encrypt(): Setting of IV length for AEAD mode failed
no iv: false
warning: openssl_encrypt(): Retrieving verification tag failed
long tag: false
missing tag: false
aes-256-ccm: ["7mlGSg==","1e7b2c5db4d5d076621b0fb4","text",false]
aes-256-ccm: ["","4d24a7453dc77dc4b177df6a","",false]
warning: openssl_encrypt(): A tag should be provided when using AEAD mode
no tag: false
warning: openssl_encrypt(): Setting of IV length for AEAD mode failed
no iv: false
warning: openssl_encrypt(): Setting tag length for AEAD cipher failed
long tag: false
missing tag: false
aes-256-ocb: ["l+xutQ==","0ff3d45f101c80ffc07d1d28","text",false]
aes-256-ocb: ["","c78467a4545b8dba9fe9767b","",false]
warning: openssl_encrypt(): A tag should be provided when using AEAD mode
no tag: false
warning: openssl_encrypt(): Setting of IV length for AEAD mode failed
no iv: false
warning: openssl_encrypt(): Setting tag length for AEAD cipher failed
long tag: false
warning: openssl_decrypt(): Setting of additional application data failed
missing tag: false
chacha20-poly1305: ["/c9FZQ==","0047ca8e51bb7f3cd18b9348","text",false]
chacha20-poly1305: ["","1a7b26645fdcd29b94edd9b0","",false]
warning: openssl_encrypt(): A tag should be provided when using AEAD mode
no tag: false
warning: openssl_encrypt(): Setting of IV length for AEAD mode failed
no iv: false
warning: openssl_encrypt(): Retrieving verification tag failed
long tag: false
missing tag: "�"
warning: openssl_encrypt(): Using an empty Initialization Vector (iv) is potentially insecure and not recommended
iv: "Bw8IWv5sn6pQNS9TIydiAw=="
warning: openssl_encrypt(): IV passed is only 5 bytes long, cipher expects an IV of precisely 16 bytes, padding with \0
iv: "rjLAnV0EXF0LoESDlinymQ=="
warning: openssl_encrypt(): IV passed is 25 bytes long which is longer than the 16 expected by selected cipher, truncating
iv: "n0UDMbVit/NRGNVyX6X99w=="
unpadded: false
warning: openssl_encrypt(): Key length cannot be set for the cipher algorithm
exact key: false
warning: openssl_decrypt(): The tag cannot be used because the cipher algorithm does not support AEAD
needless tag: true
wrong key: false
warning: openssl_encrypt(): Unknown cipher algorithm
warning: openssl_cipher_iv_length(): Unknown cipher algorithm
warning: openssl_digest(): Unknown digest algorithm
unknown: [false,false,false]
empty: ValueError: openssl_decrypt(): Argument #2 ($cipher_algo) cannot be empty
lengths: [12,24]
digests: ["9e86ff69557ca95f405f081269685b38e3a819b309ee942f482b6a8b",true]
pbkdf2: ["aada132c7d110696",false]
pbkdf2: ValueError: openssl_pbkdf2(): Argument #3 ($key_length) must be greater than 0
random: [5,true]
random: ValueError: openssl_random_pseudo_bytes(): Argument #1 ($length) must be greater than 0
lists: [true,true,true,true]
