--TEST--
C can add functions to the global table and take them out, and print values as the language does
--FILE--
<?php
var_dump(function_exists('withdrawn'));
show(['key' => [1.5]]);
--EXPECT--
bool(false)
Array
  (
      [key] => Array
          (
              [0] => 1.5
          )

  )
printed
