<?php
// A large heap that changes slowly, as in a cache: most values die at once, and a few replace old ones.
// The second argument is the number of entries, each of about 500 bytes.
final class Entry { public int $hits = 0; public function __construct(public string $key, public array $fields) {} }
function entry(int $number): Entry {
    return new Entry("entry:$number", ['id' => $number, 'title' => str_repeat('t', 20 + $number % 40), 'tags' => [$number % 7, "t$number"]]);
}
function answer(Entry $entry, int $request): int {
    $rows = [];
    for ($i = 0; $i < 8; $i++) $rows[] = ['key' => "$entry->key/$i", 'title' => $entry->fields['title'] . $request];
    return strlen(implode(',', array_column($rows, 'key')));
}
function main(int $scale, int $size): void {
    $cache = []; $check = 0; $random = 1;
    for ($i = 0; $i < $size; $i++) $cache[] = entry($i);
    for ($request = 0; $request < 300000 * $scale; $request++) {
        $random = ($random * 48271) % 2147483647;
        if ($request % 4 === 0) $cache[$random % $size] = entry($request);
        $check = ($check + answer($cache[($random >> 3) % $size], $request)) % 1000003;
    }
    echo $check, "\n";
}
ini_set('memory_limit', '-1');
main((int) ($argv[1] ?? 1), (int) ($argv[2] ?? 100000));
