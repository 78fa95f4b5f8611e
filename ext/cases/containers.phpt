--TEST--
Linked lists, stacks, sorting, private heaps and atomic flags
--FILE--
<?php
exercise();
--EXPECT--
sorted backwards: 5 4 3 2 1
odd: 3/1 1/1 5/1
empty: yes -1
top 5, base 3, down: 5 2, up: 3 1 4 2, cleaned: 3 1 4 2 5, left: 0
pointers: d c b a a b, popped d c b
insertion: 0 3 6 9 2 5 8 1 17 10 13 16 19 12 15 27 20 23 26 29 22 25 34 37 30 33 36 39 32 40
private, with room: yes
of the request: yes yes yes
the peak falls: yes
limits: -1 0
flag: yes no
