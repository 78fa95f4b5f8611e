--TEST--
A digest can be copied, saved and resumed
--FILE--
<?php
foreach (['sha3-256', 'tiger192,4', 'haval160,5', 'murmur3f', 'crc32c'] as $algorithm) {
    $context = hash_init($algorithm);
    hash_update($context, str_repeat('a', 150));
    $resumed = unserialize(serialize(hash_copy($context)));
    hash_update($resumed, 'b');
    echo $algorithm, ' ', hash_final($resumed), "\n";
}
echo hash_pbkdf2('sha256', 'secret', 'salt', 3, 70), "\n", bin2hex(hash_hkdf('md5', 'key', 20, 'info')), "\n";
--EXPECT--
sha3-256 3acb506aaeaccf459693be6541c1405c1e142e7f1e338a12d2d6ecfb91422945
tiger192,4 af7d91fc499b779de96ab6f4aaae65e37fe01e20eb3ec920
haval160,5 e318516035321bca0ebefb1a046beedfa019f2e5
murmur3f f9246f581535f2cfb36539ed385a28a3
crc32c 2060a7f7
6644020e191d215917c39a79a113cdd58de091eb57890a639cec5f99ab2f419a6909a3
768e166489f250718704d0f759d69b528f92ba4b
