--TEST--
xsl clones a stylesheet, and finds that it is the clone's only holder
--EXTENSIONS--
dom
xsl
--FILE--
<?php
$sheet = new DOMDocument;
$sheet->loadXML('<x:stylesheet version="1.0" xmlns:x="http://www.w3.org/1999/XSL/Transform"><x:output method="text"/></x:stylesheet>');
$input = new DOMDocument;
$input->loadXML('<r>text</r>');
for ($round = 0; $round < 3; $round++) {
    $processor = new XSLTProcessor;
    $processor->importStylesheet($sheet);
    gc_collect_cycles();
    echo $processor->transformToXml($input), "\n";
}
--EXPECT--
text
text
text
