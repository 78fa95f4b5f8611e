--TEST--
Under html_errors a built-in's warning is escaped and links to the manual
--INI--
html_errors=1
docref_root=/manual/
docref_ext=.html
--FILE--
<?php
file_get_contents('/no/<such>/file');
echo [][ '<' ];
?>
--EXPECTF--
<br />
<b>Warning</b>:  file_get_contents(/no/&lt;such&gt;/file) [<a href='/manual/function.file-get-contents.html'>function.file-get-contents.html</a>]: Failed to open stream: No such file or directory in <b>%s</b> on line <b>2</b><br />
<br />
<b>Warning</b>:  Undefined array key "<" in <b>%s</b> on line <b>3</b><br />
