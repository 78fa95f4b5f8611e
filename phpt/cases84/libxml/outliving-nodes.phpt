--TEST--
A node with an object outlives its ancestors, and keeps the namespaces that they declared
--EXTENSIONS--
dom
--FILE--
<?php
$document = new DOMDocument;
$document->loadXML('<r><a xmlns:n="urn:n"><n:b n:c="1"><n:d/></n:b>text</a></r>');
$ancestor = $document->documentElement->firstChild;
[$element, $text] = [$ancestor->firstChild, $ancestor->lastChild];
$ancestor->remove();
unset($ancestor);
gc_collect_cycles();
echo $document->saveXML($element), ' ', $element->firstChild->namespaceURI, ' ', $text->data, "\n";

$document->loadXML('<!DOCTYPE r [<!ENTITY kept "a"><!ENTITY lost "b">]><r/>');
$entity = $document->doctype->entities->getNamedItem('kept');
$document->removeChild($document->doctype);
gc_collect_cycles();
echo $entity->nodeName, "\n";
--EXPECT--
<n:b xmlns:n="urn:n" n:c="1"><n:d/></n:b> urn:n text
kept
