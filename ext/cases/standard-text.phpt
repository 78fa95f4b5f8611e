--TEST--
The routines of ext/standard for text, numbers and digests
--FILE--
<?php
set_error_handler(fn ($level, $message) => print "$level: $message\n");
function show(array $results) { echo json_encode($results, JSON_INVALID_UTF8_SUBSTITUTE), "\n"; }
foreach (['', "a\\'b\\n\t<b>é</b> < i>&amp;&lt;\xff", '{a}}b}', '{a}b}', "#86)C\n`\n", '1234567}}'] as $text) show(with_one($text));
foreach ([['img12', 'IMG10'], ['a,b,,c', ','], ['1.0rc1-dev_+2', '1.0'], ['xAbab', 'aB'], ['same', 'same']] as $pair) show(with_two(...$pair));
foreach ([['0xFf', 16], ['zz', 36], ['102', 2], ['99999999999999999999', 10]] as $pair) show(in_base(...$pair));
foreach ([0, 111, 112, 128, 300] as $length) var_dump(wide_digest($text = str_repeat('x', $length)) === hash('sha512', $text));
foreach ([crypt('secret', '$2y$04$' . str_repeat('a', 22)), '$2y$short', '$1$salt$', '*0'] as $hash) show(scheme_of('secret', $hash));
ob_start();
print_tables();
echo json_encode(ob_get_clean()), "\n";
--EXPECT--
{"upper":"","lower":"","slashes":"","cslashes":"","tags":"","in place":"","escaped":"","url":"","printable":"","entities":"","quiet":"","unescaped":"","info":"","uudecoded":null,"crc":0,"left":0,"odbc":12,"quoted":"{}"}
{"upper":"A\\'B\\N\t<B>\u00e9<\/B> < I>&AMP;&LT;\ufffd","lower":"a\\'b\\n\t<b>\u00e9<\/b> < i>&amp;&lt;\ufffd","slashes":"a'bn\t<b>\u00e9<\/b> < i>&amp;&lt;\ufffd","cslashes":"a'b\n\t<b>\u00e9<\/b> < i>&amp;&lt;\ufffd","tags":"a\\'b\\n\t<b>\u00e9<\/b> &amp;&lt;\ufffd","in place":"B\\'a\\n_<a>\u00e9<\/a> < i>&bmp;&lt;\ufffd","escaped":"\\a\\'\\b\\n\t<\\b>\u00e9<\/\\b> < i>&\\amp;&lt;\ufffd","url":"a%5C%27b%5Cn%09%3Cb%3E%C3%A9%3C%2Fb%3E+%3C+i%3E%26amp%3B%26lt%3B%FF","printable":"a\\'b\\n=09<b>=C3=A9<\/b> < i>&amp;&lt;=FF","entities":"a\\&#039;b\\n\t&lt;b&gt;&eacute;&lt;\/b&gt; &lt; i&gt;&amp;amp;&amp;lt;\ufffd","quiet":"a\\'b\\n\t&lt;b&gt;\u00e9&lt;\/b&gt; &lt; i&gt;&amp;&lt;","unescaped":"a\\'b\\n\t<b>\u00e9<\/b> < i>&<\ufffd","info":"","uudecoded":"\ufffd","crc":2475474229,"left":22,"odbc":262,"quoted":"{a\\'b\\n\t<b}"}
{"upper":"{A}}B}","lower":"{a}}b}","slashes":"{a}}b}","cslashes":"{a}}b}","tags":"{a}}b}","in place":"{B}}a}","escaped":"{\\a}}\\b}","url":"%7Ba%7D%7Db%7D","printable":"{a}}b}","entities":"{a}}b}","quiet":"{a}}b}","unescaped":"{a}}b}","info":"{a}}b}","uudecoded":null,"crc":3687428851,"left":0,"odbc":63,"quoted":"{{a}}}}b}}}"}
{"upper":"{A}B}","lower":"{a}b}","slashes":"{a}b}","cslashes":"{a}b}","tags":"{a}b}","in place":"{B}a}","escaped":"{\\a}\\b}","url":"%7Ba%7Db%7D","printable":"{a}b}","entities":"{a}b}","quiet":"{a}b}","unescaped":"{a}b}","info":"{a}b}","uudecoded":null,"crc":305527411,"left":0,"odbc":54,"quoted":"{{a}}b}}}"}
{"upper":"#86)C\n`\n","lower":"#86)c\n`\n","slashes":"#86)C\n`\n","cslashes":"#86)C\n`\n","tags":"#86)C\n`\n","in place":"#86)C_`_","escaped":"#86)C\n`\n","url":"%2386%29C%0A%60%0A","printable":"#86)C=0A`=0A","entities":"#86)C\n`\n","quiet":"#86)C\n`\n","unescaped":"#86)C\n`\n","info":"#86)C\n`\n","uudecoded":"abc","crc":2761933568,"left":0,"odbc":78,"quoted":"{#86)C\n`\n}"}
{"upper":"1234567}}","lower":"1234567}}","slashes":"1234567}}","cslashes":"1234567}}","tags":"1234567}}","in place":"1234567}}","escaped":"1234567}}","url":"1234567%7D%7D","printable":"1234567}}","entities":"1234567}}","quiet":"1234567}}","unescaped":"1234567}}","info":"1234567}}","uudecoded":null,"crc":2272417370,"left":1,"odbc":86,"quoted":"{1234567}}}"}
{"natural":1,"differs":1,"version":1,"found":-1,"span":0,"other span":3,"replaced":"img12","uuencoded":"%:6UG,3(`\n`\n","canonical":"img.12","pieces":"img12"}
{"natural":1,"differs":1,"version":1,"found":1,"span":0,"other span":1,"replaced":"a<>b<><>c","uuencoded":"&82QB+\"QC\n`\n","canonical":"a.b.c","pieces":"a|b|,c"}
{"natural":1,"differs":1,"version":-1,"found":0,"span":3,"other span":0,"replaced":"<>rc1-dev_+2","uuencoded":"-,2XP<F,Q+61E=E\\K,@``\n`\n","canonical":"1.0.rc.1.dev.2","pieces":"|rc1-dev_+2"}
{"natural":1,"differs":1,"version":-1,"found":1,"span":0,"other span":3,"replaced":"xAbab","uuencoded":"%>$%B86(`\n`\n","canonical":"xAbab","pieces":"xAbab"}
{"natural":0,"differs":0,"version":0,"found":0,"span":4,"other span":0,"replaced":"<>","uuencoded":"$<V%M90``\n`\n","canonical":"same","pieces":"|"}
2: in_base(): Number xFf is too big to fit in long
{"long":9223372036854775807,"back":"ff","rounded":63.8,"formatted":"255,0","negative":"fffffffffffffffe","number":255}
{"long":1295,"back":"zz","rounded":323.8,"formatted":"1.295,0","negative":"3w5e11264sgse","number":1295}
8192: Invalid characters passed for attempted conversion, these have been ignored
{"long":2,"back":"10","rounded":0.5,"formatted":"2,0","negative":"1111111111111111111111111111111111111111111111111111111111111110","number":2}
2: in_base(): Number 9 is too big to fit in long
{"long":9223372036854775807,"back":"100000000000000000000","rounded":2.5e+19,"formatted":"100.000.000.000.000.000.000,0","negative":"18446744073709551614","number":1.0e+20}
bool(true)
bool(true)
bool(true)
bool(true)
bool(true)
{"mark":"2y","crypt":"$2y$04$aaaaaaaaaaaaaaaaaaaaaOGY9KrC7e\/pHj3EXQPxs8hKEBbvQhsvG","name":"bcrypt","verified":1,"stale":1,"cost":4}
{"mark":"2y","crypt":null}
{"mark":"1","crypt":"$1$salt$ez2vlPGdaLYkJam5pWs\/Y1"}
{"mark":null,"crypt":null}
"\n\na =>   => c\na =>  c\na =>  \n\n\n _______________________________________________________________________\n\n2: print_tables(one,two): number 3\noutput began in standard-text.php:3"
