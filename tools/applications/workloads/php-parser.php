<?php
// Parses each file of php-parser's own source, resolves its names, and prints it again.

require __DIR__ . '/support/workload.php';
Workload\start(__FILE__);
require 'PhpParser/autoload.php';

$parser = (new PhpParser\ParserFactory)->create(PhpParser\ParserFactory::PREFER_PHP7);
$printer = new PhpParser\PrettyPrinter\Standard;
$traverser = new PhpParser\NodeTraverser;
$traverser->addVisitor(new PhpParser\NodeVisitor\NameResolver);
foreach (Workload\files(Workload\SHARE . '/php/PhpParser') as $file) {
    echo $printer->prettyPrintFile($traverser->traverse($parser->parse(file_get_contents($file)))), "\n";
}
