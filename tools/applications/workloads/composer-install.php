<?php

require __DIR__ . '/support/composer.php';
Workload\start(__FILE__);
Workload\enterProject('composer.json', 'composer.lock');
require Workload\composer(
    ['install', '--no-progress', '--optimize-autoloader'],
    ['vendor/composer/installed.php', 'vendor/composer/autoload_static.php'],
);
