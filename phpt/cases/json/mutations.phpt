--TEST--
Seeded mutations of JSON decode and encode as in PHP
--FILE--
<?php
mt_srand(3);
function mutate(string $text, string $alphabet): string {
    for ($left = mt_rand(1, 3); $left > 0; $left--) {
        $insertion = mt_rand(0, 3) ? $alphabet[mt_rand(0, strlen($alphabet) - 1)] : '';
        $text = substr_replace($text, $insertion, mt_rand(0, strlen($text)), mt_rand(0, 1));
    }
    return $text;
}
$seeds = [
    '{"a":[1,-2.5e3,true,null],"":{"0":{}},"b\u0000":"\ud83d\ude00\n"}',
    '[[[]],"é€\/",12345678901234567890,-0.0,{"k":false}]',
];
$flagSets = [0, JSON_OBJECT_AS_ARRAY | JSON_BIGINT_AS_STRING, JSON_INVALID_UTF8_SUBSTITUTE, JSON_INVALID_UTF8_IGNORE];
foreach ($seeds as $seed) {
    foreach ($flagSets as $flags) {
        $log = '';
        for ($round = 0; $round < 500; $round++) {
            $text = mutate($seed, "[]{},:\"\\u0d9e.- \0\xc3\xa9\xf0\xff");
            $log .= serialize(json_decode($text, null, mt_rand(3, 6), $flags)) . json_last_error();
            $log .= json_encode($text, $flags) . json_last_error() . "\n";
        }
        echo crc32($log), "\n";
    }
}
json_decode(str_repeat('[', 100000));
echo json_last_error_msg(), "\n";
?>
--EXPECT--
2338792525
3442071805
4276461880
2951156837
3377196771
469234406
3646394880
3112283130
Maximum stack depth exceeded
