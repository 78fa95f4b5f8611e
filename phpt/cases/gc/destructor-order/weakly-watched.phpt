--TEST--
An object that a WeakReference watches says goodbye
--FILE--
<?php
class Session { public function __destruct() { echo "saved\n"; } }
$session = new Session;
$watch = WeakReference::create($session);
unset($session);
echo "done\n";
?>
--EXPECT--
saved
done
