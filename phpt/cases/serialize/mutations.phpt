--TEST--
Seeded mutations of serialized data give the values and error offsets that PHP gives
--FILE--
<?php
mt_srand(5);
function mutate(string $text, string $alphabet): string {
    for ($left = mt_rand(1, 3); $left > 0; $left--) {
        $insertion = mt_rand(0, 3) ? $alphabet[mt_rand(0, strlen($alphabet) - 1)] : '';
        $text = substr_replace($text, $insertion, mt_rand(0, strlen($text)), mt_rand(0, 1));
    }
    return $text;
}
#[AllowDynamicProperties]
class Node { public $next; protected ?int $size = 1; }
enum Suit { case Heart; }
$node = new Node;
$node->next = $node;
$shared = 1.5;
$seeds = [[1, 'k' => 'text', [&$shared, &$shared, null], false], [$node, Suit::Heart, $node]];
set_error_handler(function ($level, $message) use (&$log) { $log .= $message; });
foreach (array_map('serialize', $seeds) as $seed) {
    $log = '';
    for ($round = 0; $round < 2000; $round++) {
        try {
            $log .= serialize(unserialize(mutate($seed, 'aisdbOCRrN0123:;{}"-')));
        } catch (Throwable $error) {
            $log .= $error->getMessage();
        }
        $log .= "\n";
    }
    echo crc32($log), "\n";
}
restore_error_handler();
var_dump(@unserialize(str_repeat('a:1:{i:0;', 100000)), @unserialize('a:999999999:{}'));
?>
--EXPECT--
2055232155
446427586
bool(false)
bool(false)
