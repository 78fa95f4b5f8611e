--TEST--
Hooks are inherited one by one, and reach their parent's
--FILE--
<?php
require __DIR__ . '/../library/attempt.inc';
interface Named { public string $name { get; } public int $age { set; } }
trait Greets { public string $greeting { get => __PROPERTY__ . ' of ' . static::class . ' in ' . __FUNCTION__; } }
abstract class Base implements Named { public string $name = 'base'; abstract public int $age { get; set; } private $secret { get => 'base'; }
    function secret() { return $this->secret; } }
class Middle extends Base { use Greets;
    public int $age = 1;
    public string $name = 'middle' { get => ucfirst(parent::$name::get()); }
    public $secret { get => 'middle'; } }
class Leaf extends Middle {
    public string $name { #[Override] set { parent::$name::set("<$value>"); } }
    public function __construct(public int $promoted = 2 { set => $value * 2; }) {} }
class Items extends Leaf implements IteratorAggregate { function getIterator(): Iterator { yield 'own' => 1; } }
$leaf = new Leaf;
attempt(fn() => [$leaf->name = 'leaf', $leaf->name, $leaf->greeting, $leaf->promoted, $leaf->secret, $leaf->secret()]);
foreach (new Items as $key => $value) echo "$key\n";
foreach ($leaf as $key => $value) echo "$key=$value\n";
var_dump($leaf, (array) $leaf === get_mangled_object_vars($leaf), get_object_vars($leaf), get_class_vars('Leaf'));
var_export($leaf);
echo "\n", json_encode($leaf), "\n", serialize(clone $leaf), "\n";
attempt(fn() => unserialize(serialize($leaf)) == $leaf);
attempt(fn() => iterator_to_array(new ArrayObject($leaf)));
attempt(fn() => array_column([$leaf], 'greeting'));
attempt(fn() => http_build_query($leaf));
?>
--EXPECTF--
["leaf","<leaf>","greeting of Leaf in $greeting::get",4,"middle","base"]
own
name=<leaf>
age=1
secret=middle
greeting=greeting of Leaf in $greeting::get
promoted=4
object(Leaf)#%d (3) {
  ["name"]=>
  string(6) "<leaf>"
  ["age"]=>
  int(1)
  ["promoted"]=>
  int(4)
}
bool(true)
array(5) {
  ["name"]=>
  string(6) "<leaf>"
  ["age"]=>
  int(1)
  ["secret"]=>
  string(6) "middle"
  ["greeting"]=>
  string(34) "greeting of Leaf in $greeting::get"
  ["promoted"]=>
  int(4)
}
array(3) {
  ["name"]=>
  NULL
  ["promoted"]=>
  NULL
  ["age"]=>
  int(1)
}
\Leaf::__set_state(array(
   'name' => '<leaf>',
   'age' => 1,
   'secret' => 'base',
   'secret' => 'middle',
   'greeting' => 'greeting of Leaf in $greeting::get',
   'promoted' => 4,
))
{"name":"<leaf>","age":1,"secret":"middle","greeting":"greeting of Leaf in $greeting::get","promoted":4}
O:4:"Leaf":3:{s:4:"name";s:6:"<leaf>";s:3:"age";i:1;s:8:"promoted";i:4;}
true
{"name":"<leaf>","age":1,"promoted":4}
["greeting of Leaf in $greeting::get"]
"name=%3Cleaf%3E&age=1&promoted=4"
