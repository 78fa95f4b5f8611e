--TEST--
A value that compiled code holds without a count is neither freed nor changed under it
--FILE--
<?php
final class Holder {
    public $list = [0];
    public $text = '';
    public function renew(int $i) { $this->list = [$i]; $this->text = "text $i"; return 1; }
    public function change() { $this->list[0]++; $this->text .= '!'; return 1; }
}
function first(array $list, string $text, int $more) { return $list[0] + strlen($text) + $more; }
function changed(array $list) { $list[0] = -1; return $list[0]; }
function run(Holder $holder) {
    for ($sum = $i = 0; $i < 300000; $i++) {
        $sum += first($holder->list, $holder->text, $holder->renew($i));
        $sum += first($holder->list, $holder->text, $holder->change());
        $sum += changed($holder->list) + $holder->list[0];
    }
    return $sum;
}
echo run(new Holder), "\n";
--EXPECTF--
135006827768
