--TEST--
A suspended generator is on the line where it will go on
--FILE--
<?php
function lines()
{
    yield 1;

    echo "";
    yield from [2];

    yield 3;
}
$generator = lines();
$reflection = new ReflectionGenerator($generator);
foreach ($generator as $value) echo $reflection->getExecutingLine(), "\n";
--EXPECT--
6
7
10
