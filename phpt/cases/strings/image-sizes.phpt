--TEST--
Sizes come from an image's header alone
--FILE--
<?php
foreach ([
    'GIF89a' . pack('vvC', 3, 4, 0x82) . "\0\0",
    "\x89PNG\r\n\x1a\n" . pack('Na4NNC', 13, 'IHDR', 5, 6, 8),
    "\xff\xd8\xff\xe1\0\4hi\xff\xc0" . pack('nCnnC', 8, 8, 7, 9, 3) . "\xff\xda",
    "#define dot_width 2\n#define dot_height 1\n",
    'not an image at all',
] as $image) {
    echo json_encode([getimagesizefromstring($image, $segments), $segments]), "\n";
}
--EXPECT--
[{"0":3,"1":4,"2":1,"3":"width=\"3\" height=\"4\"","bits":3,"channels":3,"mime":"image\/gif"},[]]
[{"0":5,"1":6,"2":3,"3":"width=\"5\" height=\"6\"","bits":8,"mime":"image\/png"},[]]
[{"0":9,"1":7,"2":2,"3":"width=\"9\" height=\"7\"","bits":8,"channels":3,"mime":"image\/jpeg"},{"APP1":"hi"}]
[{"0":2,"1":1,"2":16,"3":"width=\"2\" height=\"1\"","mime":"image\/xbm"},[]]
[false,[]]
