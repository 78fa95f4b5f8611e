--TEST--
An extension's enums behave as a script's do, and C finds the cases of both
--FILE--
<?php
enum Own { case Only; }

var_dump(Suit::from('hearts')->label(), Answer::tryFrom(42), Answer::tryFrom(1), Side::cases());
gc_collect_cycles();
for ($i = 0; $i < 20000; $i++) {
    $garbage = [new stdClass, "text $i"];
}
var_dump(case_named('Side', 'Left') === Side::Left, case_named('Own', 'Only'), suit_of('hearts', false), suit_of('x', true));
var_dump(unserialize(serialize(Answer::Known)) === Answer::Known, json_encode(Suit::Hearts));
foreach ([fn() => suit_of('x', false), fn() => new Side, fn() => clone Side::Left] as $mistake) {
    try {
        $mistake();
    } catch (Error $error) {
        echo $error->getMessage(), "\n";
    }
}
$enum = new ReflectionEnum('Suit');
echo $enum->getBackingType(), ' ', json_encode([$enum->getInterfaceNames(), get_class_methods('Suit'), $enum->isFinal()]), "\n";
--EXPECT--
string(6) "Hearts"
enum(Answer::Known)
NULL
array(2) {
  [0]=>
  enum(Side::Left)
  [1]=>
  enum(Side::Right)
}
bool(true)
enum(Own::Only)
enum(Suit::Hearts)
NULL
bool(true)
string(8) ""hearts""
"x" is not a valid backing value for enum Suit
Cannot instantiate enum Side
Trying to clone an uncloneable object of class Side
string [["BackedEnum","UnitEnum"],["label","cases","from","tryFrom"],false]
