--TEST--
A destructor, a handler or a conversion may change what an assignment is working on
--FILE--
<?php
class Resets { function __destruct() { $GLOBALS['a'] = 'reset'; } }
$a = new Resets;
$b = 'bound';
var_dump($a = &$b);

class Tail { function __toString() { return '!'; } }
$o = (object) ['text' => 'a', 'list' => ['b']];
echo $o->text .= new Tail, $o->list[0] .= new Tail, "\n";

set_error_handler(function () { $GLOBALS['kept'] = $GLOBALS['array']; $GLOBALS['object'] = null; });
$array = range(1, 1);
$array[1.5] = 'lost';
echo count($array), "\n";
$object = new class {};
try { [&$object->added]; } catch (Error $e) { echo $e->getMessage(), "\n"; }

class Fixed { function __construct(public readonly object $it) {} }
$fixed = new Fixed(new stdClass);
try { $fixed->it++; } catch (Error $e) { echo $e->getMessage(), ', ', $e->getPrevious()->getMessage(), "\n"; }
try { STDIN * new stdClass; } catch (TypeError $e) { echo $e->getMessage(), "\n"; }
--EXPECT--
string(5) "reset"
a!b!
1
Cannot create dynamic property class@anonymous::$added
Cannot modify readonly property Fixed::$it, Cannot increment stdClass
Unsupported operand types: stdClass * resource
