<?php
require __DIR__ . '/generate.inc';

$short = fn() => text("a~b~A~ab~ ~\0~1", 6);
$offset = fn() => mt_rand(-7, 7);
$version = fn() => '1' . text('2~.1~.0~-dev~a~RC1~pl~_b', 4);
for ($case = 0; $case < 1000; $case++) {
    check(pick(['strpos', 'stripos', 'strrpos', 'strripos', 'substr_count']), $short(), text('a~b~A', 2), $offset());
    check(pick(['strspn', 'strcspn', 'substr_replace']), $short(), $short(), $offset(), $offset());
    // php passes on the result of memcmp, of which only the sign is the same on every machine and in every run.
    check(fn (mixed ...$all): int => substr_compare(...$all) <=> 0, $short(), $short(), $offset(), $offset());
    check(pick(['explode', 'str_ireplace', 'strtr']), text('a~b', 2), $short(), $offset());
    check('strtr', $short(), [text('a~b~1', 2) => $short(), text('a~b', 3) => $short()]);
    check(pick(['trim', 'addcslashes', 'ucwords', 'similar_text', 'levenshtein']), $short(), text('a~b~..~A~ ', 4));
    check('wordwrap', text("a~bcd~ ~ ~\n~|", 12), mt_rand(-1, 5), pick(["\n", '|', "|\n"]), pick([true, false]));
    check('str_word_count', text("a~b~'~-~ ~1", 8), 2, pick([null, '1', '-']));
    check(pick(['metaphone', 'soundex']), text(str_split('aeiobccddgghhhkmnpsstttwxyz -'), 7));
    check('hebrev', text("a~b~\xe0~\xe1~ ~(~.~-~\n", 10), mt_rand(0, 5));
    check('str_getcsv', text("a~,~,~\"~\"~\\~ ~\n~\r\n", 9) . pick(['z', "z\n"]), ',', '"', pick(['\\', '']));
    check('version_compare', $version(), $version());
    check(pick(['pathinfo', 'dirname', 'basename']), text('/~/~a~.~b', 6));
    check('parse_url', text('http~file~:~:~//~/~a~80~99999~@~?~#~[::1]~.', 7));
    check(fn($query) => [parse_str($query, $fields), $fields], text('a~b~[~]~[]~=~=1~&~.~+~%5B~0', 10));
    check('base64_decode', text("YQ~Y~abc~=~=~ ~*", 5), pick([true, false]));
    check('quoted_printable_encode', text(['a', ' ', "\r\n", "\r", '=', 'é', '€', '😀', str_repeat('x', 23)], 16));
    check(pick(['quoted_printable_decode', 'stripcslashes', 'urldecode']), text("=~\\~%~4~1~x~n~ ~\r~\n", 7));
    $codes = text('a~A~Z~h~H~c~n~V~x~X~@~J~g~2~3~*', 3);
    check('pack', $codes, ...array_slice([text('1~f~a', 4), mt_rand(), -2], 0, mt_rand(1, 2)));
    $code = pick(str_split('aAZcnsVxXhH@'));
    $field = $code . pick(['', '0', '2', str_contains('hH@', $code) ? '3' : '*']) . pick(['', 'k']);
    check('unpack', "Cy/$field/Cz", text("a~\0~ ~\xf1", 6));
}
