<?php
// The wiki's main page, for `howdah bench --serve`.

require __DIR__ . '/../support/mediawiki.php';
$ballast = Workload\ballast();
define('MW_CONFIG_FILE', Workload\WIKI . '/LocalSettings.php');
$_GET = ['title' => 'Main_Page'];
$_SERVER = ['REQUEST_URI' => '/w/index.php?title=Main_Page', 'QUERY_STRING' => 'title=Main_Page'] + $_SERVER;
chdir(Workload\SHARE . '/mediawiki');
require 'index.php';
