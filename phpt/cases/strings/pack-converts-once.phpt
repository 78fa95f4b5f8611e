--TEST--
pack converts a text once, and at once if a star asks for its length
--FILE--
<?php
class Text { public function __toString() { echo "converted\n"; return "abc"; } }
echo pack("a*X", new Text), "\n";
foreach (["a*y", "a2y"] as $format) {
    try { pack($format, new Text); } catch (ValueError $error) { echo $error->getMessage(), "\n"; }
}
?>
--EXPECT--
converted
ab
converted
Type y: unknown format code
Type y: unknown format code
