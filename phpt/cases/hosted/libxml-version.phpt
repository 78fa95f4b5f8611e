--TEST--
libxml's version is known without any extension that uses the library
--FILE--
<?php
namespace App;
var_dump(defined('LIBXML_DOTTED_VERSION'), LIBXML_VERSION > 20900, LIBXML_LOADED_VERSION == LIBXML_VERSION);
var_dump(vsprintf('%d%02d%02d', explode('.', constant('LIBXML_DOTTED_VERSION'))) == LIBXML_VERSION);
var_dump(get_defined_constants(true)['libxml']['LIBXML_VERSION'] === LIBXML_VERSION);
--EXPECT--
bool(true)
bool(true)
bool(true)
bool(true)
bool(true)
