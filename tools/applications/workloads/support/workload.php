<?php
// What every workload starts with. A workload is one script that needs no flags, changes nothing that a later run
// reads, and prints the same bytes each time.

namespace Workload;

define('Workload\FOLDER', dirname(__DIR__));
const SHARE = FOLDER . '/root/usr/share';
const SITES = FOLDER . '/sites';

/** Loads the extensions that workloads.json lists for a workload, unless the command line has done so. */
function start(string $script): void
{
    if (!is_dir(SHARE)) {
        fwrite(STDERR, "Run the copy of this script that `tools/applications/run start` makes.\n");
        exit(2);
    }
    $programs = json_decode(file_get_contents(FOLDER . '/workloads.json'), true)['programs'];
    foreach (array_column($programs, 'extensions', 'script')[basename($script)] as $extension) {
        extension_loaded($extension) || dl($extension) || exit(2);
    }
    ini_set('memory_limit', '-1');
    set_include_path('.:' . SHARE . '/php');
}

/** A new folder, which becomes the current one and goes when the script has ended. */
function enterScratch(): string
{
    $scratch = FOLDER . '/scratch/' . bin2hex(random_bytes(8));
    mkdir($scratch, recursive: true);
    chdir($scratch);
    last(fn() => last(fn() => chdir('/') && remove($scratch)));
    return $scratch;
}

/** Runs after the application's own shutdown functions. */
function last(callable $step): void
{
    register_shutdown_function(register_shutdown_function(...), $step);
}

function remove(string $path): void
{
    if (is_link($path) || !is_dir($path)) {
        unlink($path);
        return;
    }
    array_map(fn($name) => remove("$path/$name"), array_diff(scandir($path), ['.', '..']));
    rmdir($path);
}

/** Replaces what changes from run to run, such as times and nonces, in all that the script prints from now on. */
function mask(string ...$patterns): void
{
    ob_start(fn($text) => preg_replace(['~/scratch/[0-9a-f]{16}~', ...$patterns], '[masked]', $text));
}

/** Makes the script look as if it had been started with these words. */
function setCommandLine(string ...$words): void
{
    $GLOBALS['argv'] = $_SERVER['argv'] = $words;
    $GLOBALS['argc'] = $_SERVER['argc'] = count($words);
}

/** The files below a folder, by name. */
function files(string $folder): array
{
    $tree = new \RecursiveDirectoryIterator($folder, \FilesystemIterator::SKIP_DOTS);
    $paths = array_keys(iterator_to_array(new \RecursiveIteratorIterator($tree)));
    sort($paths);
    return $paths;
}

/** Text that is always the same for a seed. */
function prose(int $seed, int $length): string
{
    $words = explode(' ', 'the elephant carries a howdah over river and hill while its riders count every stone '
        . 'of Zürich café naïve 東京 road market evening "quoted" it\'s 1914 -- well...');
    $random = new \Random\Randomizer(new \Random\Engine\Mt19937($seed));
    $pick = fn() => $words[$random->getInt(0, count($words) - 1)];
    return ucfirst(implode(' ', array_map($pick, range(1, $length)))) . '.';
}

/** Small live objects that make a request's heap larger, by about as many megabytes as `?ballast=` says. */
function ballast(): array
{
    $objects = [];
    for ($count = 2000 * min((int) ($_GET['ballast'] ?? 0), 1000); $count > 0; $count--) {
        $objects[] = (object) ['name' => "ballast $count"];
    }
    unset($_GET['ballast']);
    return $objects;
}
