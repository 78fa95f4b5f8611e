<?php
// Runs MediaWiki's installer on SQLite, then prints the settings, the schema and the pages that it has made.

require __DIR__ . '/support/mediawiki.php';
Workload\start(__FILE__);
$scratch = Workload\enterScratch();
Workload\last(function () use ($scratch) {
    Workload\mask('/(SecretKey|UpgradeKey) = "\w+"/');
    readfile("$scratch/LocalSettings.php");
    $database = new PDO("sqlite:$scratch/my_wiki.sqlite");
    foreach (['sql FROM sqlite_master', 'page_title FROM page', 'old_text FROM text', 'user_name FROM user'] as $query) {
        echo implode("\n", $database->query("SELECT $query")->fetchAll(PDO::FETCH_COLUMN)), "\n";
    }
});
require Workload\installer($scratch);
