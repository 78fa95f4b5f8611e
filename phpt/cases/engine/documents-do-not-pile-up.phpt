--TEST--
Dropped XML documents are freed, although their nodes point back at their objects
--INI--
extension=dom
--FILE--
<?php
function rss() { return explode(" ", file_get_contents("/proc/self/statm"))[1] * 4096 >> 20; }
$xml = '<all>' . str_repeat('<one name="value">text</one>', 2000) . '</all>';
$before = rss();
for ($i = 0; $i < 300; $i++) {
    $document = new DOMDocument;
    $document->loadXML($xml);
    $first = $document->documentElement->firstChild;
}
var_dump(rss() - $before < 120);
--EXPECT--
bool(true)
