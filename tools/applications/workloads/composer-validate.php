<?php

require __DIR__ . '/support/composer.php';
Workload\start(__FILE__);
Workload\enterProject('composer.json', 'composer.lock');
require Workload\composer(['validate']);
