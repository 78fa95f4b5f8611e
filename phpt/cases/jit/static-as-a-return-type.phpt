--TEST--
Compiled code checks a result against the called class
--FILE--
<?php
class Shape {
    public static $impostor;
    public function __construct(public int $size) {}
    public static function of(int $size): static { return self::$impostor ?? new static($size); }
    public function grown(): static { return self::$impostor ?? new static($this->size + 1); }
}
class Square extends Shape {}
class Tile extends Square {}
function run(int $turns) {
    for ($sum = $i = 0; $i < $turns; $i++) {
        $sum += Square::of($i)->grown()->size + Shape::of(1)->grown()->size;
    }
    return $sum;
}
var_dump(run(300000));
$square = new Square(1);
Shape::$impostor = new Tile(7);
var_dump(run(3));
Shape::$impostor = new Shape(7);
foreach ([fn() => run(3), $square->grown(...)] as $call) {
    try {
        $call();
    } catch (TypeError $error) {
        echo $error->getMessage(), "\n";
    }
}
?>
--EXPECT--
int(45000750000)
int(42)
Shape::of(): Return value must be of type Square, Shape returned
Shape::grown(): Return value must be of type Square, Shape returned
