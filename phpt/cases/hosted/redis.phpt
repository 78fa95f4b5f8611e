--TEST--
redis packs JSON, hashes keys with the engine's digests, and registers a store for sessions
--EXTENSIONS--
igbinary
redis
--FILE--
<?php
ob_start();
foreach ([['algorithm' => 'sha256'], ['algorithm' => 'crc32b'], ['consistent' => true]] as $options) {
    $ring = new RedisArray(['/no/a', '/no/b', '/no/c'], $options + ['lazy_connect' => true]);
    echo implode('', array_map(fn($key) => $ring->_target($key)[-1], range('a', 'p'))), "\n";
}
$node = $ring->_instance('/no/a');
$node->setOption(Redis::OPT_SERIALIZER, Redis::SERIALIZER_JSON);
var_dump($node->_serialize(['n' => 1.5]), $node->_unserialize('{"n":[true]}'));
var_dump(ini_set('session.save_handler', 'redis'), session_module_name());
?>
--EXPECT--
abaaabccbbccacba
cababababababaca
ccaabaabbcccabba
string(9) "{"n":1.5}"
array(1) {
  ["n"]=>
  array(1) {
    [0]=>
    bool(true)
  }
}
string(5) "files"
string(5) "redis"
