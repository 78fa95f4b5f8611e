<?php
// Renders a post with its comments.

require __DIR__ . '/support/wordpress.php';
Workload\start(__FILE__);
Workload\request('p=110');
require Workload\WORDPRESS . '/index.php';
