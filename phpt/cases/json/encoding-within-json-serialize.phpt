--TEST--
An object that encodes itself within jsonSerialize is a recursion
--FILE--
<?php
class Again implements JsonSerializable {
    function jsonSerialize(): mixed { return [json_encode($this), json_last_error_msg()]; }
}
echo json_encode([$it = new Again, $it]);
--EXPECT--
[[false,"Recursion detected"],[false,"Recursion detected"]]
