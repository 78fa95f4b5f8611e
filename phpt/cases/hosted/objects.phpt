--TEST--
Hosted classes can be iterated, serialized and used with operators
--EXTENSIONS--
ds
gmp
--FILE--
<?php
$powers = (new Ds\Vector([1, 2, 3]))->map(fn($number) => gmp_init($number) ** 40);
foreach (unserialize(serialize($powers)) as $index => $power) {
    echo $index, ' ', $power % 1000, "\n";
}
try {
    $powers->map(fn() => throw new LogicException('from the callback'));
} catch (LogicException $error) {
    echo $error->getMessage(), "\n";
}
try {
    new Ds\Vector(1, 2);
} catch (ArgumentCountError $error) {
    echo $error->getMessage(), "\n";
}
?>
--EXPECT--
0 1
1 776
2 801
from the callback
Ds\Vector::__construct() expects at most 1 argument, 2 given
