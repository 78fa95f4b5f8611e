--TEST--
A copy that a write leaves behind still holds the reference
--FILE--
<?php
$row = ['old', 'other'];
$alias = &$row[0];
$row[1] = 'written';
unset($alias);
$copy = $row;
$copy[0] = 'new';
echo $row[0], "\n";
?>
--EXPECT--
old
