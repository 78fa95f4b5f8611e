--TEST--
A class as 8.4's generated code declares it: default handlers, typed constants, virtual properties and #[Deprecated]
--FILE--
<?php
class Dial extends Gauge {
    public $own = 1;
}
foreach ([new Gauge, new Dial, clone new Dial, (new ReflectionClass('Dial'))->newInstanceWithoutConstructor()] as $gauge) {
    echo count($gauge), ' ', $gauge->computed, ' ', json_encode($gauge), "\n";
}
set_error_handler(fn($level, $message) => print "$message\n");
echo Gauge::A, ' ', (new ReflectionClassConstant('Gauge', 'A'))->getType(), "\n";
(new Gauge)->former(null);
$method = new ReflectionMethod('Gauge', 'former');
echo $method->getParameters()[0]->getType(), ' ', $method->getDocComment(), ' ', $method->getDeclaringClass()->getDocComment(), "\n";
var_dump((new ReflectionProperty('Gauge', 'computed'))->isVirtual());

class Pair {
    function __construct(public $first, public $second = 2) {}
}
class Hidden {
    private function __construct() {}
}
foreach ([['Pair', [1]], ['Pair', ['second' => 3, 'first' => 4]], ['Pair', []], ['Hidden', []], ['stdClass', ['a' => 1]]] as $call) {
    try {
        echo json_encode(construct(...$call)), "\n";
    } catch (Error $error) {
        echo $error->getMessage(), "\n";
    }
}
--EXPECT--
42 0 {}
42 1 {"own":1}
42 1 {"own":1}
42 1 {"own":1}
Constant Gauge::A is deprecated since 1.2
7 int
Method Gauge::former() is deprecated since 1.3, use none
Gauge|Closure|null /** Of the method. */ /** Of the class. */
bool(true)
{"first":1,"second":2}
{"first":4,"second":3}
Too few arguments to function Pair::__construct(), 0 passed and at least 1 expected
Call to private Hidden::__construct() from global scope
Unknown named parameter $a
