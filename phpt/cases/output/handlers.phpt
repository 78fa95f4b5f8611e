--TEST--
Output handlers see their phase, chunk and nest
--FILE--
<?php
ob_start(fn($text, $phase) => "[$phase:$text]");
ob_start(fn($text) => strtoupper($text), 3);
echo 'a', 'bc', 'd';
ob_end_flush();
ob_flush();
echo 'dropped';
ob_clean();
output_add_rewrite_var('k', 'v w');
echo '<form action="/go"></form><form action="//elsewhere.example/"></form>';
?>
--EXPECT--
[5:ABCD][8:<form action="/go"><input type="hidden" name="k" value="v w" /></form><form action="//elsewhere.example/"></form>]
