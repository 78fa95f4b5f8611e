<?php

namespace Workload;

require __DIR__ . '/workload.php';

const WIKI = SITES . '/mediawiki';

/** Prepares to run one of MediaWiki's maintenance scripts, and gives its path. */
function maintenance(string $name, string ...$arguments): string
{
    $script = SHARE . "/mediawiki/maintenance/$name.php";
    setCommandLine($script, ...$arguments);
    // MediaWiki runs a maintenance script only if `require` alone lies between it and the top level.
    return $_SERVER['SCRIPT_FILENAME'] = $script;
}

/** The installer, for a wiki on SQLite in a folder. The wiki is never served, so its password guards nothing. */
function installer(string $folder): string
{
    return maintenance(
        'install', '--dbtype=sqlite', "--dbpath=$folder", "--confpath=$folder", '--server=http://localhost',
        '--scriptpath=/w', '--skins=Vector', '--pass=a sample password', 'Sample', 'Admin',
    );
}
