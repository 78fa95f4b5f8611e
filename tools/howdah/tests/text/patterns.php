<?php
require __DIR__ . '/generate.inc';

for ($case = 0; $case < 1500; $case++) {
    $pattern = '/' . text('a~b*~(a)~(b)?~(?<n>é|)~\b~|~.~^~$~\K~(*MARK:m)', 4) . '/' . pick(['', 'u', 'i', 'mu']);
    $subject = text("a~b~A~é~ ~\n", 6) . ($case % 20 ? '' : "\xff");
    $flags = pick([0, PREG_OFFSET_CAPTURE]) | pick([0, PREG_UNMATCHED_AS_NULL]);
    $match = fn($function, $pattern, $subject, $flags, $offset) =>
        [$function($pattern, $subject, $groups, $flags, $offset), $groups, preg_last_error()];
    check($match, 'preg_match', $pattern, $subject, $flags, mt_rand(-2, 3));
    check($match, 'preg_match_all', $pattern, $subject, $flags | mt_rand(1, 2), 0);
    check('preg_split', $pattern, $subject, mt_rand(-1, 3), mt_rand(0, 7));
    check('preg_replace', $pattern, text('x~$~\\~0~1~${1}~$11~{', 4), $subject, pick([-1, -1, 0, 2]));
}
