--TEST--
What __serialize made is released in the order in which it was written
--FILE--
<?php
class Part {
    function __construct(public int $number) {}
    function __destruct() { echo $this->number, ' '; }
}
class Whole {
    function __serialize() { return array_map(fn($number) => new Part($number), range(1, 8)); }
}
serialize(new Whole);
echo "done\n";
--EXPECT--
1 2 3 4 5 6 7 8 done
