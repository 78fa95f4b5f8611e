--TEST--
Functions that are registered late, the details of declared members, and the end of persistent resources
--FILE--
<?php
set_error_handler(fn($level, $message) => print("($message) "));
register_both();
var_dump(call_user_func('late'), function_exists('innocent'));
unregister();
var_dump(function_exists('late'));

$both = new ReflectionProperty('Declared', 'both');
echo json_encode(new Declared), ' ', $both->getType(), ' ', $both->getDocComment(), "\n";
types_of_entries(new Declared);
keep_resources();
--EXPECT--
0 (Function registration failed - duplicate name - STRLEN) -1
string(4) "late"
bool(false)
bool(false)
{"twice":2,"wide":true} Countable&Traversable /** Both. */
indirect indirect indirect 
references: 1
closed: by hand
closed: first
