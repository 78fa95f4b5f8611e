<?php

require __DIR__ . '/support/composer.php';
Workload\start(__FILE__);
Workload\enterProject('composer.json');
require Workload\composer(['dump-autoload', '--optimize'], ['vendor/composer/autoload_static.php']);
