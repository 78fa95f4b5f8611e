<?php
// Compiles a set of templates many times over, and renders each compilation several times.

require __DIR__ . '/support/workload.php';
Workload\start(__FILE__);
require 'Twig/autoload.php';

final class Product
{
    public function __construct(public int $id, private string $name, public array $tags, public DateTimeImmutable $added) {}

    public function getName(): string
    {
        return $this->name;
    }

    public function price(): float
    {
        return $this->id * 37 % 5000 / 7;
    }
}

$products = array_map(fn($id) => new Product(
    $id,
    Workload\prose($id, 4) . ' <&>',
    array_slice(['new', 'sale', 'tea', 'größe'], $id % 4),
    new DateTimeImmutable("2020-01-01 +$id weeks"),
), range(1, 60));
$sources = Workload\files(__DIR__ . '/samples/templates');
$sources = array_combine(array_map(basename(...), $sources), array_map(file_get_contents(...), $sources));

for ($round = 0; $round < 20; $round++) {
    // Twig names a template's class after its source, so a comment makes it compile again.
    $loader = new Twig\Loader\ArrayLoader(array_map(fn($source) => "$source{# $round #}", $sources));
    $twig = new Twig\Environment($loader, ['strict_variables' => true]);
    for ($page = 0; $page < 10; $page++) {
        $html = $twig->render('shop.twig', ['products' => $products, 'page' => 10 * $round + $page]);
        echo $round + $page === 0 ? $html : md5($html) . "\n";
    }
}
try {
    $twig->createTemplate("\n{% for x in y %}{{ x|uper }}{% endfor %}", 'mistaken');
} catch (Twig\Error\SyntaxError $error) {
    echo $error->getMessage(), "\n";
}
