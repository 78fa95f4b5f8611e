<?php
// Runs the tests of a sample project, some of which fail on purpose, and prints their JUnit log too.

require __DIR__ . '/support/workload.php';
Workload\start(__FILE__);
Workload\enterScratch();
Workload\mask('/^Time: .*/m', '/ time="[\d.]+"/');
Workload\setCommandLine(
    'phpunit', '--no-configuration', '--do-not-cache-result', '--verbose', '--log-junit', 'junit.xml',
    '--bootstrap', __DIR__ . '/samples/shop/Shop.php', __DIR__ . '/samples/shop/tests',
);
Workload\last(fn() => readfile('junit.xml'));
require __DIR__ . '/root/usr/bin/phpunit';
