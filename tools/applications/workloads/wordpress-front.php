<?php
// Renders the blog's front page.

require __DIR__ . '/support/wordpress.php';
Workload\start(__FILE__);
Workload\request();
require Workload\WORDPRESS . '/index.php';
