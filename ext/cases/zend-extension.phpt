--TEST--
A module may register a zend_extension, which starts and ends around the modules
--FILE--
<?php
echo implode(',', get_loaded_extensions(true)), "\n", new ReflectionZendExtension('Watcher');
--EXPECT--
MINIT
registered, with version 3
MINIT of the bundled module
start, found by name: yes
activate
RINIT
Watcher
Zend Extension [ Watcher 2 Free by Somebody <nowhere> ]
RSHUTDOWN
deactivate
MSHUTDOWN
end
