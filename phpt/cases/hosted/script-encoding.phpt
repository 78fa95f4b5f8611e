--TEST--
A script in Shift JIS, whose characters can end in a backslash
--EXTENSIONS--
mbstring
--INI--
zend.multibyte=1
internal_encoding=UTF-8
--FILE--
<?php
declare(encoding="SJIS");
echo bin2hex("•\"), " ", strlen("•\\n"), "\n";
?>
--EXPECT--
e8a1a8 4
