<?php

require __DIR__ . '/support/composer.php';
Workload\start(__FILE__);
Workload\enterProject('composer.json');
require Workload\composer(['update', '--no-install', '--no-audit'], ['composer.lock']);
