--TEST--
The printed form of a class, and its attributes and types
--FILE--
<?php
#[Attribute]
class Tag { function __construct(public int $weight = 1) {} }
interface Sized { function size(): int|float; }
#[Tag(weight: 2)]
abstract class Box implements Sized {
    final const SIDES = [4];
    protected static ?string $label = 'box';
    abstract function fit((Sized&Countable)|null $other = null, $sides = self::SIDES, &...$rest): static;
}
$class = new ReflectionClass(Box::class);
echo preg_replace('/ *@@ .*\n/', '', $class);
echo $class->getAttributes()[0]->newInstance()->weight, "\n";
echo implode(' ', $class->getMethod('fit')->getParameters()[0]->getType()->getTypes()), "\n";
?>
--EXPECT--
Class [ <user> abstract class Box implements Sized ] {

  - Constants [1] {
    Constant [ final public array SIDES ] { Array }
  }

  - Static properties [1] {
    Property [ protected static ?string $label = 'box' ]
  }

  - Static methods [0] {
  }

  - Properties [0] {
  }

  - Methods [2] {
    Method [ <user> abstract public method fit ] {

      - Parameters [3] {
        Parameter #0 [ <optional> (Sized&Countable)|null $other = NULL ]
        Parameter #1 [ <optional> $sides = self::SIDES ]
        Parameter #2 [ <optional> &...$rest ]
      }
      - Return [ static ]
    }

    Method [ <user, inherits Sized> abstract public method size ] {

      - Parameters [0] {
      }
      - Return [ int|float ]
    }
  }
}
2
Sized&Countable null
