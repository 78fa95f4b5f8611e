--TEST--
A loop by reference follows its array through removals and appends
--FILE--
<?php
$list = [1, 2, 3, 4];
foreach ($list as $key => &$value) {
    if ($key === 0) { unset($list[1]); $list[] = 5; }
    $value *= 10;
}
unset($value);
echo json_encode($list), "\n";
?>
--EXPECT--
{"0":10,"2":30,"3":40,"4":50}
