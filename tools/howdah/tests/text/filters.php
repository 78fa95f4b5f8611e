<?php
require __DIR__ . '/generate.inc';

for ($case = 0; $case < 1500; $case++) {
    $number = text("0~1~12~345~-~+~.~,~e~x~o~ ~9223372036854775807", 5);
    check('filter_var', $number, FILTER_VALIDATE_INT, mt_rand(0, 3));
    check('filter_var', $number, FILTER_VALIDATE_FLOAT, pick([0, FILTER_FLAG_ALLOW_THOUSAND]));

    $address = pick(['10.0.0.1', '192.0.2.7', '127.0.0.1', '100.64.1.1', '::1', 'fe80::1', '2001:db8::8:1', 'fd00::7']);
    $flags = pick([0, FILTER_FLAG_IPV4, FILTER_FLAG_NO_RES_RANGE, FILTER_FLAG_NO_PRIV_RANGE, FILTER_FLAG_GLOBAL_RANGE]);
    check('filter_var', mutate($address, ['', '', '0', '2', ':', '.']), FILTER_VALIDATE_IP, $flags);

    $host = text('a~b1~-~.~.~org~_~9', 5) . pick(['a', 'a.']);
    check('filter_var', $host, FILTER_VALIDATE_DOMAIN, pick([0, FILTER_FLAG_HOSTNAME]));
    check('filter_var', text('a~a~.~+~"~\\~ ~@', 4) . '@' . pick([$host, 'a.org', '[1.2.3.4]']), FILTER_VALIDATE_EMAIL);
    check('filter_var', pick(['http://', 'ftp://u:p@', 'mailto:', '']) . $host . text('/~?~:80~ ', 2), FILTER_VALIDATE_URL);

    $filter = filter_id(pick(['string', 'encoded', 'special_chars', 'full_special_chars', 'unsafe_raw', 'url']));
    check('filter_var', text("a~<~>~&~'~\"~`~\1~\x7f~é~ ", 6), $filter, mt_rand(0, 255) << 2);
}
