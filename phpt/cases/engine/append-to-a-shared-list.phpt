--TEST--
Appending to a long list that has other holders changes none of them
--FILE--
<?php
function describe(array $list) { return count($list) . ' ' . json_encode([$list[0], ...array_slice($list, -2)]) . "\n"; }
for ($list = [], $i = 0; $i < 100; $i++) $list[] = $i;
$first = $list; $list[] = ['nested'];
$second = $list; $list[] = 'second';
$branch = $second; $branch[] = 'branch';
$first[] = 'first';
$third = $list; $list[] = 'third'; $list[0] = 'changed'; $list[100][] = 'more';
gc_collect_cycles();
echo describe($first), describe($second), describe($branch), describe($third), describe($list);

$bound = 'before';
for ($list = [&$bound], $i = 0; $i < 100; $i++) $list[] = $i;
for ($i = 0; $i < 5; $i++) { $holder = [$list]; $list[] = $i; }
unset($holder);
gc_collect_cycles();
$copy = $list; $copy[0] = 'after';
echo $bound, "\n";

for ($kept = [], $list = [], $i = 0; $i < 3000; $i++) {
    $list[] = "item $i";
    $lent = [$list];
    if ($i % 500 === 99) { $kept[] = $list; gc_collect_cycles(); }
}
echo implode(array_map('describe', $kept));
?>
--EXPECT--
101 [0,99,"first"]
101 [0,99,["nested"]]
102 [0,["nested"],"branch"]
102 [0,["nested"],"second"]
103 ["changed","second","third"]
after
100 ["item 0","item 98","item 99"]
600 ["item 0","item 598","item 599"]
1100 ["item 0","item 1098","item 1099"]
1600 ["item 0","item 1598","item 1599"]
2100 ["item 0","item 2098","item 2099"]
2600 ["item 0","item 2598","item 2599"]
