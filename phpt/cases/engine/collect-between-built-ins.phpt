--TEST--
Code without a loop or a function of its own collects too
--INI--
memory_limit=32M
--FILE--
<?php
eval(str_repeat('$text = str_repeat("x", 4000000);', 40));
echo strlen($text);
--EXPECT--
4000000
