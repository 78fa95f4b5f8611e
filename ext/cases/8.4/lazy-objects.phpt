--TEST--
Lazy objects and properties with hooks, as C makes and reads them
--FILE--
<?php
class Point {
    public int $x = 1;
    public private(set) bool $isSet = false;
    function set() { echo "set\n"; $this->isSet = true; return $this; }
}
$ghost = fn() => make_lazy('Point', function ($point) { $point->set(); }, false);
$proxy = fn() => make_lazy('Point', fn() => (new Point)->set(), true);
inspect($ghost());
inspect($proxy());
foreach ([[$ghost(), true], [$proxy(), true], [$ghost(), false]] as [$lazy, $initialises]) {
    $real = finish($lazy, $initialises);
    echo json_encode([$real === $lazy, $lazy]), "\n";
}
try {
    make_lazy('ArrayObject', 'strlen', false);
} catch (Error $error) {
    echo $error->getMessage(), "\n";
}
echo json_encode(through_hooks(new class {
    public $stored = 2 { get => $this->stored * 10; }
    public $computed { get => 3; }
})), "\n";
--EXPECT--
can be lazy: yes
initialised: no, 0 properties
set
x is int, writable: yes
isSet is true, writable: no
initialised: yes
can be lazy: yes
initialised: no, 0 properties
set
x is int, writable: yes
isSet is true, writable: no
initialised: yes
can be lazy: yes
can be lazy: yes
can be lazy: yes
set
[true,{"x":1,"isSet":true}]
set
[false,{"x":1,"isSet":true}]
[true,{"x":1,"isSet":false}]
can be lazy: no
Cannot make instance of internal class lazy: ArrayObject is internal
{"stored":20,"computed":3}
