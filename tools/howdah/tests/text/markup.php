<?php
require __DIR__ . '/generate.inc';

for ($case = 0; $case < 3000; $case++) {
    $flags = pick([0, 2, 3]) | pick([0, 4, 8]) | pick([0, 16, 32, 48]) | pick([0, 0, 128]);
    $charset = pick(['UTF-8', 'UTF-8', 'UTF-8', 'ISO-8859-1', 'cp1252', 'KOI8-R', 'SJIS', 'EUC-JP', 'BIG5', 'GB2312']);
    $entities = '&~&amp;~&apos;~&#39;~&quot;~&euro;~&nvlt;~&#x20ac;~&#13;~&#1;~&#xD800;~&#92;~&nope;';
    $markup = text("$entities~<~'~\"~é~€~\u{20d2}~fj~\1~\x7f~\x80~\x8e~\xa1~\xe2\x82~\xf0~\xff", 4);
    check(pick(['htmlspecialchars', 'htmlentities']), $markup, $flags, $charset, pick([true, false]));
    check('html_entity_decode', $markup, $flags, $charset);
    check('htmlspecialchars_decode', $markup, $flags);
    check('strip_tags', text("<~>~>~<a~</a~<b>~/~<?~?>~<!~--~<!--~-->~\"~'~\\~(~)~ ~x~<?xml~<!DOCTYPE", 9), pick(['', '<a>']));
}
