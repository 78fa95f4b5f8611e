--TEST--
var_dump keeps an extension's order of properties
--EXTENSIONS--
dom
--FILE--
<?php
ob_start();
var_dump(new DOMText('x'));
preg_match_all('/\["(\w+)"\]/', ob_get_clean(), $names);
echo implode(' ', array_slice($names[1], 0, 6)), "\n";
?>
--EXPECT--
wholeText data length previousElementSibling nextElementSibling nodeName
