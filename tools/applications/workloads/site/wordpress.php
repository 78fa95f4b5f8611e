<?php
// The blog's front page, or with `?p=110` a post, for `howdah bench --serve`.

require __DIR__ . '/../support/wordpress.php';
$ballast = Workload\ballast();
Workload\request(isset($_GET['p']) ? 'p=' . (int) $_GET['p'] : '');
require Workload\WORDPRESS . '/index.php';
