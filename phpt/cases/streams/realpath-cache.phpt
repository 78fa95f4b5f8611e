--TEST--
realpath() remembers where a link leads until it is told to forget
--FILE--
<?php
$link = tempnam(sys_get_temp_dir(), 'link');
unlink($link);
symlink('/dev/null', $link);
echo realpath($link), ' ', realpath_cache_get()[$link]['realpath'], "\n";
exec('ln -sf /dev/zero ' . escapeshellarg($link));
echo realpath($link), "\n";
clearstatcache(true, $link);
echo realpath($link), "\n";
var_dump(realpath_cache_size() > 0);
unlink($link);
var_dump(realpath_cache_get());
--EXPECT--
/dev/null /dev/null
/dev/null
/dev/zero
bool(true)
array(0) {
}
