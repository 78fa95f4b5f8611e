<?php
// Prints 6b, which is "k", if the kept string outlives collections, and --poison reports it if it does not.
function keep(bool $pin): void {
    keeper_keep(str_repeat('k', 100), $pin);
}

keep(($argv[1] ?? '') === 'pin');
for ($round = 0; $round < 5; $round++) {
    $garbage = array_map(fn($number) => "garbage $number", range(1, 200));
    gc_collect_cycles();
}
echo dechex(keeper_first_byte()), "\n";
