--TEST--
Source is split into tokens and coloured
--FILE--
<?php
echo json_encode(highlight_string("a <b>\n<?php /* x */ echo \"a \$b\", FOO;\t", true)), "\n";
?>
--EXPECT--
"<code><span style=\"color: #000000\">\na&nbsp;&lt;b&gt;<br \/><span style=\"color: #0000BB\">&lt;?php&nbsp;<\/span><span style=\"color: #FF8000\">\/*&nbsp;x&nbsp;*\/&nbsp;<\/span><span style=\"color: #007700\">echo&nbsp;<\/span><span style=\"color: #DD0000\">\"a&nbsp;<\/span><span style=\"color: #0000BB\">$b<\/span><span style=\"color: #DD0000\">\"<\/span><span style=\"color: #007700\">,&nbsp;<\/span><span style=\"color: #0000BB\">FOO<\/span><span style=\"color: #007700\">;&nbsp;&nbsp;&nbsp;&nbsp;<\/span>\n<\/span>\n<\/code>"
