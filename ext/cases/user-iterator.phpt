--TEST--
An iterator built from the zend_user_it functions calls the object's own methods
--FILE--
<?php
class Loud extends ArrayIterator {
    function current(): mixed {
        echo "asked\n";
        return parent::current();
    }
}
class Source implements IteratorAggregate {
    function __construct(private $inner) {}
    #[ReturnTypeWillChange] function getIterator() { return $this->inner; }
}

walk_iterator(new Loud(['a' => 1, 2]));
walk_aggregate(new Source(new Source(new Loud([3]))));
try {
    walk_aggregate(new Source(null));
} catch (Exception $error) {
    echo $error->getMessage(), "\n";
}
--EXPECT--
current is of Loud
unwraps: yes
asked
a => 1
asked
0 => 2
unwraps: yes
asked
0 => 3
Objects returned by Source::getIterator() must be traversable or implement interface Iterator
