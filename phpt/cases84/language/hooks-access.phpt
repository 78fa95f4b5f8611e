--TEST--
Hooks run on every kind of access, also once the inline caches are warm
--FILE--
<?php
require __DIR__ . '/../library/attempt.inc';
class Temperature {
    public float $celsius = 0.0 { set(int|float $value) { echo "set "; $this->celsius = round($value, 1); } }
    public float $fahrenheit { get => $this->celsius * 1.8 + 32; set { $this->celsius = ($value - 32) / 1.8; } }
    public array $log = [] { get => $this->log; }
    public array $shared = [] { &get => $this->shared; }
    public string $unit { get => 'C'; }
    public $sink { set { echo "sink "; } }
    public $loop { get => $this->{strtolower('LOOP')}; }
}
$t = new Temperature;
for ($i = 0; $i < 2; $i++) {
    attempt(fn() => [$t->celsius = 20.04, $t->celsius, $t->fahrenheit]);
    attempt(fn() => [$t->fahrenheit += 18, $t->celsius++, --$t->celsius, $t->celsius ??= 1]);
    attempt(fn() => [isset($t->unit), empty($t->unit), property_exists($t, 'sink')]);
    attempt(fn() => $t->log[] = 1);
    attempt(fn() => [$t->shared[] = 1, $t->shared]);
    attempt(fn() => sort($t->log));
    attempt(fn() => $t->unit = 'F');
    attempt(fn() => $t->sink);
    attempt(fn() => isset($t->sink));
    attempt(fn() => $t->loop);
    attempt(function () use ($t) { unset($t->celsius); });
    attempt(function () use ($t) { $other = []; $t->log = &$other; });
    attempt(function () use ($t) { $name = 'celsius'; $t->$name = 1.26; return $t->$name; });
}
?>
--EXPECT--
set [20.04,20.0,68.0]
set set set [86.0,30.0,30.0,30.0]
[true,false,true]
Error: Indirect modification of Temperature::$log is not allowed
[1,[1]]
Error: Indirect modification of Temperature::$log is not allowed
Error: Property Temperature::$unit is read-only
Error: Property Temperature::$sink is write-only
Error: Property Temperature::$sink is write-only
Error: Must not read from virtual property Temperature::$loop
Error: Cannot unset hooked property Temperature::$celsius
Error: Cannot assign by reference to overloaded object
set 1.3
set [20.04,20.0,68.0]
set set set [86.0,30.0,30.0,30.0]
[true,false,true]
Error: Indirect modification of Temperature::$log is not allowed
[1,[1,1]]
Error: Indirect modification of Temperature::$log is not allowed
Error: Property Temperature::$unit is read-only
Error: Property Temperature::$sink is write-only
Error: Property Temperature::$sink is write-only
Error: Must not read from virtual property Temperature::$loop
Error: Cannot unset hooked property Temperature::$celsius
Error: Cannot assign by reference to overloaded object
set 1.3
