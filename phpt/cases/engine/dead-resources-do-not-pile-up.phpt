--TEST--
What dead resources hold until they are closed does not put the next trace off
--INI--
memory_limit=32M
--FILE--
<?php
for ($i = 0; $i < 300000; $i++) stream_context_create(['a' => ['b' => str_repeat('n', 200) . $i]]);
echo "done\n";
?>
--EXPECT--
done
