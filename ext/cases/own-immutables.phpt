--TEST--
Strings and arrays that an extension has marked as immutable by itself are never changed or freed
--FILE--
<?php
for ($round = 0; $round < 3; $round++) {
    [$without, $sorted, $longer] = [settings(), settings(), settings()];
    unset($without['key']);
    sort($sorted);
    $longer['key'] .= '!';
    echo json_encode([$without, $sorted, $longer, array_flip(settings()), settings()]), "\n";
}
--EXPECT--
[[],["value"],{"key":"value!"},{"value":"key"},{"key":"value"}]
[[],["value"],{"key":"value!"},{"value":"key"},{"key":"value"}]
[[],["value"],{"key":"value!"},{"value":"key"},{"key":"value"}]
