--TEST--
The generators and fibers that a loop has dropped are not kept alive through the last one
--FILE--
<?php
function pair() { yield 1; yield 2; }
function few_are_left(WeakMap $made) {
    gc_collect_cycles();
    gc_collect_cycles();
    var_dump(count($made) < 20);
}
function left_in_a_loop() {
    for ($made = new WeakMap, $i = 0; $i < 600; $i++) {
        $made[$walk = pair()] = true;
        foreach ($walk as $item) break;
    }
    few_are_left($made);
}
function reading_files() {
    for ($made = new WeakMap, $i = 0; $i < 600; $i++) {
        $made[$lines = (function () {
            $file = fopen(__FILE__, 'r');
            try {
                while ($line = fgets($file)) yield $line;
            } finally {
                fclose($file);
            }
        })()] = true;
        $lines->current();
    }
    few_are_left($made);
}
function suspended() {
    for ($made = new WeakMap, $i = 0; $i < 600; $i++) {
        $made[$fiber = new Fiber(fn() => Fiber::suspend())] = true;
        $fiber->start();
    }
    few_are_left($made);
}
left_in_a_loop();
reading_files();
suspended();
?>
--EXPECT--
bool(true)
bool(true)
bool(true)
