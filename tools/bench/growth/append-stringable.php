<?php
class Line { public function __toString(): string { return str_repeat('-', 79) . "\n"; } }
for ($i = 0, $page = ''; $i < 4000 * $argv[1]; $i++) $page .= new Line;
echo strlen($page), "\n";
