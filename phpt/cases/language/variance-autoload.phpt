--TEST--
Checks of variance wait for the classes that they name
--FILE--
<?php
spl_autoload_register(function ($name) {
    echo "load $name\n";
    if ($name === 'Cat') { class Cat extends Animal {} } else { class Animal {} }
});
class Shelter { public function adopt(): Animal { return new Animal; } }
class CatShelter extends Shelter { public function adopt(): Cat { return new Cat; } }
echo get_class((new CatShelter)->adopt()), "\n";
?>
--EXPECT--
load Cat
load Animal
Cat
