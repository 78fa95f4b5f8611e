--TEST--
get_browser takes the closest pattern, with what its parent says
--INI--
browscap={PWD}/browsers.ini
--FILE--
<?php
foreach (['sample/1.2 (Linux x86)', 'Sample/1.3 (BSD)', 'Other', null] as $agent) {
    echo json_encode(get_browser($agent)), "\n";
}
?>
--EXPECTF--
{"browser_name_regex":"~^sample\/1\\.2 \\(linux.*\\)$~","browser_name_pattern":"Sample\/1.2 (Linux*)","parent":"Base","frames":"","browser":"Plain"}
{"browser_name_regex":"~^sample\/1\\.. \\(.*\\)$~","browser_name_pattern":"Sample\/1.? (*)","parent":"Base","version":"1","browser":"Plain","frames":"1"}
false

Warning: get_browser(): HTTP_USER_AGENT variable is not set, cannot determine user agent name in %s on line 3
false
