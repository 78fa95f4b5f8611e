--TEST--
Merging with nothing, and other short cuts, give what the long way gives
--FILE--
<?php
$moved = [1, 2];
next($moved);
foreach ([[5 => 'a'], ['k' => 1], ['k' => 1, 7 => 2], [1, 2], $moved] as $array) {
    $merged = array_merge([], $array);
    $merged[] = 'next';
    echo json_encode([$merged, array_merge_recursive($array, [])]), "\n";
}
$inner = [1];
$first = ['a' => &$inner];
echo json_encode([array_merge_recursive($first, ['a' => [2]], ['a' => 3]), array_replace_recursive($first, ['a' => [1 => 2]]), $inner]), "\n";
echo json_encode([array_slice([1, 2, 3], -2, 1, true), array_diff([4 => 1], [2], ['1']), array_diff([4 => 1], [2])]), "\n";
$self = [&$self, 5 => 1];
echo json_encode(array_shift($self)), "\n";
$text = 'xAb' . str_repeat('-', 500);
echo json_encode([strripos($text, 'aB'), strripos($text, 'aB', 2), strripos($text, '', -3), strripos($text, 'ab-', -502), levenshtein('', 'ab', 3), levenshtein('ab', '', 3, 1, 5)]);
--EXPECT--
[["a","next"],["a"]]
[{"k":1,"0":"next"},{"k":1}]
[{"k":1,"0":2,"1":"next"},{"k":1,"0":2}]
[[1,2,"next"],[1,2]]
[[1,2,"next"],[1,2]]
[{"a":[1,2,3]},{"a":[1,2]},[1]]
[{"1":2},[],{"4":1}]
[1]
[1,false,500,1,6,10]
