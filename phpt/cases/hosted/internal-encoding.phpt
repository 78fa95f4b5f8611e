--TEST--
Strings are converted to an internal encoding that the lexer cannot read
--EXTENSIONS--
mbstring
--INI--
zend.multibyte=1
zend.script_encoding=UTF-8
internal_encoding=SJIS
--FILE--
<?php
echo bin2hex("表"), " ", strlen("表\n"), "\n";
?>
--EXPECT--
955c 3
