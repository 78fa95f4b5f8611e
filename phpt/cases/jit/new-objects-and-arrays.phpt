--TEST--
Objects and array literals that compiled code makes are whole, and each is its own
--FILE--
<?php
enum Unit { case Metre; }
class Point { public int $x; public $y = 2.5; public ?Point $next = null; public $name = 'p', $tags = ['a']; }
class Measured extends Point { public $unit = Unit::Metre; }
class Closing { public static int $closed = 0; public $x = 1; public function __destruct() { self::$closed++; } }
function build(int $i, ?Point $next) {
    $point = new Point;
    $fresh = !isset($point->x) && $point->y === 2.5 && $point->tags === ['a'];
    [$point->x, $point->y, $point->next] = [$i, [$i, 'k' => 1], $next];
    $point->tags[] = [$i, 7, $fresh];
    $point->name = ['id' => $i, 'kind' => 'point', 'unit' => (new Measured)->unit, 'closing' => (new Closing)->x];
    return $point;
}
function run() {
    for ($sum = $i = 0, $list = null; $i < 200000; $i++) {
        $list = build($i, $i % 500 ? $list : null);
        if ($i % 500 < 499) continue;
        for ($ids = [], $point = $list; $point; $point = $point->next) {
            $ids[spl_object_id($point)] = true;
            $point->name['more'] = $point->tags[1][] = 1;
            $sum += $point->x + $point->y[0] + array_sum($point->tags[1]) + $point->name['id'] + count($point->name);
        }
        $sum += count($ids);
    }
    return $sum;
}
echo run(), "\n";
gc_collect_cycles();
var_dump(Closing::$closed > 199990);
--EXPECT--
80002600000
bool(true)
