<?php
// Generates a repository of 300 packages in 12 versions each, and a project that needs them, and locks that.

namespace Workload;

require __DIR__ . '/../support/composer.php';
start('composer-update.php');

const PACKAGES = 300;

function writeJson(string $path, array $data): void
{
    file_put_contents($path, json_encode($data, JSON_PRETTY_PRINT | JSON_UNESCAPED_SLASHES));
}

mt_srand(1);
$packages = [];
for ($number = 0; $number < PACKAGES; $number++) {
    $source = COMPOSER_SITE . "/sources/part$number";
    mkdir("$source/src", recursive: true);
    file_put_contents("$source/src/Part.php", "<?php\nnamespace Sample\\Part$number;\nfinal class Part {}\n");
    foreach (['1.0', '1.1', '1.2', '1.3', '2.0', '2.1', '2.2', '2.3', '3.0', '3.1', '3.2', '3.3'] as $version) {
        // Each needs packages of higher numbers. Old versions and conflicts make the solver backtrack.
        $requires = ['php' => '>=7.4'];
        for ($count = 0; $count < 3 && $number + 1 < PACKAGES; $count++) {
            $other = mt_rand($number + 1, min($number + 40, PACKAGES - 1));
            $requires["sample/part$other"] = ['^1.0 || ^2.0', '>=1.2', '^2.1 || ^3.0', '<3.2', '*'][mt_rand(0, 4)];
        }
        $conflicts = $version[0] === '3' ? ['sample/part' . ($number + mt_rand(1, 20)) => '>=2.3'] : [];
        $packages["sample/part$number"]["$version.0"] = array_filter([
            'name' => "sample/part$number",
            'version' => "$version.0",
            'require' => $requires,
            'conflict' => $conflicts,
            'autoload' => ['psr-4' => ["Sample\\Part$number\\" => 'src/']],
            'dist' => ['type' => 'path', 'url' => $source, 'reference' => sha1("$number $version")],
        ]);
    }
}
mkdir(COMPOSER_SITE . '/repository');
writeJson(COMPOSER_SITE . '/repository/packages.json', ['packages' => $packages]);
writeJson(COMPOSER_SITE . '/composer.json', [
    'name' => 'sample/project',
    'description' => 'A project whose packages are all local',
    'version' => '1.0.0',
    'license' => 'MIT',
    'repositories' => [['type' => 'composer', 'url' => 'file://' . COMPOSER_SITE . '/repository'], ['packagist.org' => false]],
    'require' => array_fill_keys(array_map(fn($number) => "sample/part$number", range(0, 9)), '^2.0 || ^3.0'),
    'autoload' => ['classmap' => [SHARE . '/php/PhpParser', SHARE . '/php/Twig']],
    'config' => ['autoloader-suffix' => 'Sample'],
]);

chdir(COMPOSER_SITE);
require composer(['update', '--no-install', '--no-audit']);
