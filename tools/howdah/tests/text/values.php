<?php
// Comparison, numeric strings, serialize and JSON on generated values.
require __DIR__ . '/generate.inc';

function any_value(int $depth): mixed
{
    return match (mt_rand(0, $depth > 0 ? 6 : 4)) {
        0 => pick([null, true, false, 0, PHP_INT_MAX, PHP_INT_MIN]),
        1 => mt_rand(-3, 3),
        2 => any_float(),
        3 => text('0~1~9~.~e~-~ ~a~9223372036854775807', 4),
        4 => text("a~\"~/~\n~é~😀~<", 4),
        5 => array_map(fn(): mixed => any_value($depth - 1), range(0, mt_rand(0, 2))),
        6 => [text('a~1~0', 2) => any_value($depth - 1), mt_rand(0, 2) => any_value($depth - 1)],
    };
}

for ($case = 0; $case < 3000; $case++) {
    [$a, $b] = [any_value(2), any_value(2)];
    $json = json_encode($a, pick([0, JSON_PRESERVE_ZERO_FRACTION, JSON_UNESCAPED_UNICODE | JSON_HEX_TAG, JSON_NUMERIC_CHECK]));
    echo json_encode([$a <=> $b, $a == $b, $a === $b, is_numeric($a), is_array($a) ? null : (int) $a]), ' ', $json, "\n";
    echo bin2hex(serialize([$a, unserialize(serialize($b)), json_decode((string) $json, true)])), "\n";
}
