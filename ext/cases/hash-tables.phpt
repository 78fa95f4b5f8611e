--TEST--
The less usual ways to write, walk, compare and reshape a table
--FILE--
<?php
writes();
cursors();
compare([1, 2], [1, 2]);
compare([1, 2], [1 => 2, 0 => 1]);
compare(['a' => 1], ['bb' => 1]);
compare(['a' => 1], [1]);
compare([1], [1, 2]);
compare([3], [2]);
echo json_encode([extremes(['a' => 3, 1, '1', 9, '9']), to_list(['a' => 1, 7 => [2]])]), "\n";
--EXPECT--
add to a taken key: no
written (hashed): a=8 b=1 c=2 d=3 e=4 f=5 new=9 5=10 v=11
variable: 11, unset: 0, again: -1
by lower case: pointer
renamed to a taken key: no
found by the new key: 1, by the old: no
swapped (hashed): d=3 P=2 c=1 a=8
odd (hashed): d=3 c=1
renumbered (packed): 0=3 1=2 2=1 3=8
room after cleaning: 32
filled in place (packed): 0=12
 destroys 4 of 5 destroys 2 of 4
left (hashed): a=0 b=1 d=3 f=5
 destroys 0 of 3 destroys 1 of 2 destroys 3 of 1 destroys 5 of 0
 destroys 5 of 5 destroys 4 of 4 destroys 3 of 3 destroys 2 of 2 destroys 1 of 1 destroys 0 of 0
after a removal: 2 4
after closing the hole: 1 3
lowest from 2: 3
moved: 1 4
in another array: 1, as 1
any left: no
0 0
0 -1
1 -1
1 1
-1 -1
1 1
[[1,9],[1,[2]]]
