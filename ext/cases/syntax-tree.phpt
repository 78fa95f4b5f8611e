--TEST--
zend_compile_string_to_ast gives the nodes that PHP's parser makes
--FILE--
<?php
echo "trees:\n";
show_tree('<?php use A\{B, function c as d}; echo -$a["k"] > 1.5, "x{$y}" . ("a" . 1);');
show_tree('<?php foreach ($a as $k => &$v) if (!$v) continue; else [$x, , $y] = f(...$v, n: __LINE__);');
show_tree('<?php #[A(1)] final class B extends C { const D = 1; protected ?array $e; function &f(int|X $g = 2) { yield; } }');
try {
    show_tree("<?php\n1 +;");
} catch (ParseError $error) {
    echo $error->getFile(), ':', $error->getLine(), ' ', $error->getMessage(), "\n";
}
--EXPECT--
trees:
 (132/0 (545/0 (64/0 'A') (143/0 (543/1 (64/0 'B') -) (543/2 (64/0 'c') (64/0 'd')))) (132/0 (283/0 (522/0 (260/0 (512/0 (256/0 (64/0 'a')) (64/0 'k'))) (64/0 '1.5'))) (283/0 (521/8 (130/0 (64/0 'x') (256/0 (64/0 'y'))) (64/0 'a1')))))
 (132/0 (1025/0 (256/0 (64/0 'a')) (281/0 (256/0 (64/0 'v'))) (256/0 (64/0 'k')) (133/0 (535/0 (270/14 (256/0 (64/0 'v'))) (287/0 -)) (535/0 - (518/0 (129/3 (526/0 (256/0 (64/0 'x')) -) - (526/0 (256/0 (64/0 'y')) -)) (516/0 (64/1 'f') (128/0 (258/0 (256/0 (64/0 'v'))) (550/0 (64/0 'n') (0/343)))))))))
 (132/0 (70/0 B 20 (64/1 'C') - (132/0 (546/1 (140/0 (776/0 (64/0 'D') (64/0 '1') -)) -) (774/2 (1/263) (138/0 (775/0 (64/0 'e') - -)) -) (69/0 f 1001001 (136/0 (1280/0 (144/0 (64/1 'int') (64/1 'X')) (64/0 'g') (64/0 '2') - -)) - (132/0 (529/0 - -)) - -)) (146/0 (147/0 (547/0 (64/1 'A') (128/0 (64/0 '1'))))) -))
f:2 syntax error, unexpected token ";"
