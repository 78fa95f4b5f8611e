<?php
// Usage: bugs.php NAME [twin]. Reaches one planted bug, or its correct twin.
// A comment names the bug whose report points at its line.

class Box {
    public int $number = 1;
}

function collect(): void {
    for ($round = 0; $round < 3; $round++) {
        $garbage = array_map(fn($number) => "garbage $number", range(1, 200));
        gc_collect_cycles();
    }
}

// What is made between two of these lies in a block that nothing else keeps in place.
function fill_a_block(): void {
    for ($count = 0; $count < 400; $count++) {
        new Box;
    }
}

function missing_addref(): void {
    $text = str_repeat('m', 30);
    planted_missing_addref($text); // missing-addref
    echo $text, "\n";
}

function too_few_counts(): void {
    $GLOBALS['first'] = new Box;
    $GLOBALS['second'] = planted_missing_addref($GLOBALS['first']); // too-few-counts
}

function keep_an_array(): array {
    $numbers = range(1, 10);
    planted_keep_array($numbers);
    $other = $numbers;
    $numbers[] = 11;
    return $numbers;
}

function stale_array(): void {
    $numbers = keep_an_array();
    collect();
    echo planted_count_kept(), "\n"; // stale-array
}

function keep_a_box(): array {
    fill_a_block();
    $boxes = [[new Box]];
    planted_keep($boxes[0][0]);
    fill_a_block();
    return [$boxes];
}

function unpinned(): void {
    keep_a_box();
    collect();
    echo planted_kept()->number, "\n"; // unpinned
}

function moved(): void {
    $boxes = keep_a_box();
    collect();
    echo planted_kept()->number, "\n"; // moved
}

function leak_count(): void {
    $GLOBALS['box'] = new Box;
    planted_leak_count($GLOBALS['box']); // leak-count
}

planted_bugs(($argv[2] ?? '') !== 'twin');
match ($argv[1]) {
    'read-after-free' => planted_read_after_free(), // read-after-free
    'write-after-free' => planted_write_after_free(), // write-after-free
    'print-after-free' => planted_print_after_free(), // print-after-free
    'walk-after-free' => planted_walk_after_free(), // walk-after-free
    'use-after-realloc' => planted_use_after_realloc(), // use-after-realloc
    'double-free' => planted_double_free(), // double-free
    'double-release' => planted_double_release(), // double-release
    'overflow' => planted_overflow(), // overflow
    'overflow-result' => planted_overflow_result(), // overflow-result
    'missing-addref' => missing_addref(),
    'too-few-counts' => too_few_counts(),
    'stale-element' => planted_stale_element(), // stale-element
    'stale-array' => stale_array(),
    'unpinned' => unpinned(),
    'moved' => moved(),
    'next-request' => planted_cache(), // next-request
    'leak-buffer' => planted_leak_buffer(), // leak-buffer
    'leak-string' => planted_leak_string(), // leak-string
    'leak-count' => leak_count(),
    'crash' => planted_crash(), // crash
};
echo "done\n";
