--TEST--
Static properties, constants, tables of properties and variables, as C reads and writes them
--FILE--
<?php
declare(strict_types=1);
set_error_handler(fn($level, $message) => print("($message) "));

#[AllowDynamicProperties]
class Thing {
    const OPEN = self::HIDDEN . '!';
    private const HIDDEN = 'hidden';
    private static int $count = 1;
    static int $unset;
    public int $a = 1;
    protected $b = 2;
    private $c = 3;

    static function make() {}
    private static function secret() {}
    private function odd(int $name): int {}
    function keys() { return visible_keys($this); }
}

function locals() {
    $named = 1;
    return [set_local('named', false), set_local('extra', false), set_local('extra', true), get_defined_vars()];
}

$doomed = 1;
foreach ([
    fn() => [set_static('Thing', 'count', '12'), get_static('Thing', 'count', true, false)],
    fn() => set_static('Thing', 'count', []),
    fn() => set_static('Thing', 'absent', 1),
    fn() => get_static('Thing', 'count', false, false),
    fn() => [get_static('Thing', 'count', false, true), get_static('Thing', 'unset', true, true)],
    fn() => get_static('Thing', 'unset', true, false),
    fn() => [static_method('Thing', 'MAKE'), static_method('Thing', 'absent')],
    fn() => static_method('Thing', 'secret'),
    fn() => [get_constant('\Thing::OPEN'), get_constant('self::HIDDEN', 'Thing'), get_constant('nULL')],
    fn() => get_constant('Thing::HIDDEN'),
    fn() => get_constant('Absent::X'),
    fn() => get_constant('parent::X', 'Thing'),
    fn() => get_constant('Space\E_ERROR'),
    fn() => [get_constant('Space\E_ERROR', null, 0x800), get_constant('Thing::ABSENT', null, 0x100)],
    fn() => [add_constant(), add_constant(), \space\ADDED],
    fn() => [($made = with_properties('Thing', ['a' => '7', 'more' => 8]))->a, $made->more],
    fn() => [visible_keys(new Thing), (new Thing)->keys()],
    'locals',
    fn() => [delete_global('doomed'), delete_global('doomed'), isset($GLOBALS['doomed'])],
    fn() => check_as_magic('Thing', 'odd', '__isset'),
    fn() => check_as_magic('Thing', 'make', '__tostring'),
    fn() => weakly('5'),
    fn() => weakly([]),
] as $attempt) {
    try {
        echo json_encode($attempt()), "\n";
    } catch (Error $error) {
        echo $error->getMessage(), "\n";
    }
}
--EXPECT--
[0,12]
Cannot assign array to property Thing::$count of type int
Access to undeclared static property Thing::$absent
Cannot access private property Thing::$count
["none","none"]
Typed static property Thing::$unset must not be accessed before initialization
["make","none"]
Call to private method Thing::secret() from global scope
["hidden!","hidden",null]
Cannot access private constant Thing::HIDDEN
Class "Absent" not found
Cannot access "parent" when current class scope has no parent
Undefined constant "Space\E_ERROR"
[1,"none"]
(Constant space\ADDED already defined) [0,-1,"from C"]
[7,8]
[[true,false,false],[true,true,true]]
[0,-1,0,{"named":"set by C","extra":"set by C"}]
[0,-1,false]
(The magic method Thing::odd() must have public visibility) (Thing::odd(): Parameter #1 ($name) must be of type string when declared) (Thing::odd(): Return type must be bool when declared) null
(Method Thing::make() cannot be static) null
["5",5]
weakly(): Argument #1 must be of type Thing|int|null, array given
