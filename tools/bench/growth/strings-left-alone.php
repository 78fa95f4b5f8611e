<?php
$text = str_repeat('Ab', 8 * $size = 4000 * $argv[1]);
for ($i = $sum = 0; $i < $size; $i++) {
    $same = implode(',', [ucfirst(strtr(strtr($text, []), '', ''))]);
    $sum += strcasecmp($text, $same) + strripos($text, 'a') + levenshtein('', $text) + @unserialize($text);
}
echo $sum, "\n";
