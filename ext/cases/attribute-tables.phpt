--TEST--
C reads a script's attributes and checks the uses of its own, and Reflection reads C's
--INI--
display_errors=0
log_errors=0
--FILE--
<?php
#[Note('plain', limit: self::C * 2), Note]
class Noted {
    const C = 21;
    #[Note(1.5)] public $p;
    #[Other] function __construct($a, #[Note('second')] $b) {}
}
show_notes('Noted');

$native = (new ReflectionFunction('show_notes'))->getAttributes()[0];
echo $native->getName(), json_encode($native->getArguments()), "\n";
eval('#[Checked] function right() {}');
echo get_class((new ReflectionFunction('right'))->getAttributes()[0]->newInstance()), "\n";
register_shutdown_function(fn() => print(error_get_last()['message'] . "\n"));
eval('#[Checked] class Wrong {}');
--EXPECT--
class: Note (none)=plain limit=42, repeated
method: none
first parameter: none
second parameter: Note (none)=second
property: Note (none)=1.5
constant: none
Native[5]
checked on a function, with 0 arguments
Checked
Attribute "Checked" cannot target class (allowed targets: function)
