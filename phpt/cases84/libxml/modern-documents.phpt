--TEST--
The classes in Dom write through their own writers, and report errors as libxml does
--EXTENSIONS--
dom
--FILE--
<?php
$html = Dom\HTMLDocument::createFromString('<p title="a&amp;b">é<br><template><i>x</i></template>', LIBXML_NOERROR);
echo $html->saveHtml($html->body), "\n";
$xml = Dom\XMLDocument::createFromString('<r xmlns:a="urn:a"><s xmlns:b="urn:a"><a:t/></s></r>');
echo $xml->saveXml($xml->documentElement), "\n";
libxml_use_internal_errors(true);
Dom\HTMLDocument::createFromString("\n <p>");
$error = libxml_get_last_error();
echo "$error->file:$error->line:$error->column\n";
--EXPECT--
<body><p title="a&amp;b">é<br><template><i>x</i></template></p></body>
<r xmlns:a="urn:a"><s xmlns:b="urn:a"><a:t/></s></r>
Entity:2:3
