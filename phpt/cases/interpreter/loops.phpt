--TEST--
Fused loops see references, generators that delegate, and arrays that change
--FILE--
<?php
function inner() { yield 'a' => 1; yield 'b' => 2; return 3; }
function outer() { yield 0; $result = yield from inner(); yield from [10, 20]; yield $result; }
function failing() { yield 1; yield 2; throw new Exception('stop'); }
function run() {
    foreach (outer() as $key => $value) echo "$key=$value ";
    $alias = &$value;
    foreach (outer() as $key => $value) echo "$key=$alias ";
    try { foreach (failing() as $each) echo $each; } catch (Exception $error) { echo $error->getMessage(), "\n"; }
    $name = &$key;
    foreach (['x' . mt_rand(1, 1) => 1, 'y' => 2, 7 => 3] as $key => $value) echo "$name=$alias ";
    foreach (['p' => 1, 'q' => 2] as $same => $same) echo $same;
    $list = [1, 2, 3, 4];
    foreach ($list as $index => &$item) { $item *= 2; if ($index == 0) { unset($list[1]); $list[] = 5; } }
    echo json_encode($list), "\n";
    for ($i = PHP_INT_MAX - 1, $steps = 0; $steps < 3; $i++, $steps++) var_dump($i);
    for ($i = '1'; $i <= 2.5; $i++) var_dump($i);
}
run();
run();
--EXPECT--
0=0 a=1 b=2 0=10 1=20 1=3 0=0 a=1 b=2 0=10 1=20 1=3 12stop
x1=1 y=2 7=3 pq{"0":2,"2":6,"3":8,"4":10}
int(9223372036854775806)
int(9223372036854775807)
float(9.223372036854776E+18)
string(1) "1"
int(2)
0=0 a=1 b=2 0=10 1=20 1=3 0=0 a=1 b=2 0=10 1=20 1=3 12stop
x1=1 y=2 7=3 pq{"0":2,"2":6,"3":8,"4":10}
int(9223372036854775806)
int(9223372036854775807)
float(9.223372036854776E+18)
string(1) "1"
int(2)
