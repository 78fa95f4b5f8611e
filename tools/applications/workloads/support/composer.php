<?php

namespace Workload;

require __DIR__ . '/workload.php';

const COMPOSER_SITE = SITES . '/composer';

/**
 * Prepares to run Composer in the current folder, and gives its script. At the end, the files named in $shown are printed.
 */
function composer(array $arguments, array $shown = []): string
{
    $environment = [
        'COMPOSER_HOME' => getcwd() . '/home',
        'COMPOSER_CACHE_DIR' => '/dev/null',
        'COMPOSER_ALLOW_SUPERUSER' => '1',
        'COMPOSER_MIRROR_PATH_REPOS' => '1',
        'COLUMNS' => '120',
        'LINES' => '50',
    ];
    foreach ($environment as $name => $value) {
        putenv("$name=$value");
        $_SERVER[$name] = $value;
    }
    setCommandLine('composer', '--no-interaction', '--no-ansi', ...$arguments);
    last(function () use ($shown) {
        foreach ($shown as $file) {
            echo "== $file\n", file_get_contents($file);
        }
    });
    return FOLDER . '/root/usr/bin/composer';
}

/** Enters a scratch folder that has these files of the sample project. */
function enterProject(string ...$files): void
{
    enterScratch();
    foreach ($files as $file) {
        copy(COMPOSER_SITE . "/$file", $file);
    }
}
