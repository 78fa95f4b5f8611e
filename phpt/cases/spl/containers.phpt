--TEST--
SPL's containers keep their order through changes and serialization
--FILE--
<?php
mt_srand(13);
$queue = new SplPriorityQueue;
foreach (range('a', 'z') as $letter) $queue->insert($letter, mt_rand(0, 4));
echo implode('', iterator_to_array($queue)), "\n";
$list = new SplDoublyLinkedList;
foreach ([1, 2, 3] as $number) $list->unshift($number);
$list->add(1, 9);
$storage = new SplObjectStorage;
$storage[$list] = new ArrayObject(['b' => 1, 'a' => $list]);
$storage[$list]->ksort();
echo $text = serialize($storage), "\n";
var_dump(serialize(unserialize($text)) === $text);
$tree = new RecursiveTreeIterator(new RecursiveArrayIterator(['a' => [1, [2]], 'b' => 3]));
echo @implode("\n", iterator_to_array($tree, false)), "\n";
?>
--EXPECT--
chirozejuvwxaqbtkfylnpdgsm
O:16:"SplObjectStorage":2:{i:0;a:2:{i:0;O:19:"SplDoublyLinkedList":3:{i:0;i:0;i:1;a:4:{i:0;i:3;i:1;i:9;i:2;i:2;i:3;i:1;}i:2;a:0:{}}i:1;O:11:"ArrayObject":4:{i:0;i:0;i:1;a:2:{s:1:"a";r:3;s:1:"b";i:1;}i:2;a:0:{}i:3;N;}}i:1;a:0:{}}
bool(true)
|-Array
| |-1
| \-Array
|   \-2
\-3
