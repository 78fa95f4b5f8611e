<?php
// Turns a long page with templates, tables and references into HTML.

require __DIR__ . '/support/mediawiki.php';
Workload\start(__FILE__);
require Workload\maintenance('parse', '--conf=' . Workload\WIKI . '/LocalSettings.php', Workload\WIKI . '/page.wiki');
