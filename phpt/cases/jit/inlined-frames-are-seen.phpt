--TEST--
Traces, handlers and destructors see the frames of inlined calls
--FILE--
<?php
function where() { echo implode(' < ', array_map(fn($call) => $call['function'] . ':' . ($call['line'] ?? 0), array_slice(debug_backtrace(), 1))), "\n"; }
set_error_handler(function ($level, $message, $file, $line) { echo "$line: $message: "; where(); });
final class Box {
    public function __construct(public array $items) {}
    public function at(int $index) { return $this->items[$index]; }
    public function share(int $index, int $ways) { return intdiv($this->at($index) ?? 0, $ways); }
}
function run(Box $box) {
    for ($sum = $i = 0; $i < 300000; $i++) {
        try {
            $sum += $box->share($i == 250000 ? 9 : $i & 1, $i == 260000 ? 0 : 2);
        } catch (Error $error) {
            echo $error->getMessage(), ' at ', $i, ' in ', json_encode(array_column($error->getTrace(), 'args', 'function')['share']), "\n";
        }
    }
    return $sum;
}
echo run(new Box([4, 6])), "\n";
--EXPECTF--
6: Undefined array key 9: {closure}:6 < at:7 < share:12 < run:19
Division by zero at 260000 in [0,0]
749996
