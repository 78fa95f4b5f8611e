--TEST--
A session's ID comes from the query, and goes into links and forms but not to other hosts
--INI--
session.use_only_cookies=0
session.use_trans_sid=1
session.save_path={TMP}
--GET--
PHPSESSID=howdah-id-in-urls
--FILE--
<?php
session_start();
echo SID, "\n", '<a href="page?a=1#top"> <a href="//other/"> <form>', "\n";
session_destroy();
--EXPECTHEADERS--
Pragma: no-cache
--EXPECT--
PHPSESSID=howdah-id-in-urls
<a href="page?a=1&PHPSESSID=howdah-id-in-urls#top"> <a href="//other/"> <form><input type="hidden" name="PHPSESSID" value="howdah-id-in-urls" />
