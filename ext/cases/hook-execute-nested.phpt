--TEST--
A replacement of zend_execute_ex also runs generators and included code, and may open a zend_try
--INI--
display_errors=0
log_errors=0
--FILE--
<?php
function &shared() { static $value = 1; return $value; }
function numbers() { try { echo yield 1, "\n"; yield 2; } finally { echo "closed\n"; } }
function fatal() { trigger_error('stop', E_USER_ERROR); }

$copy = shared();
$copy++;
$alias = &shared();
$alias += 10;
echo shared(), "\n";
$numbers = numbers();
$numbers->send('sent');
try {
    $numbers->throw(new Exception('thrown in'));
} catch (Exception $error) {
    echo $error->getMessage(), "\n";
}
echo eval('return $copy;'), "\n";
register_shutdown_function(function () { echo $GLOBALS['copy'], " is still there\n"; });
(new Fiber(fn() => fatal()))->start();
--EXPECT--
enter (none)
enter shared
enter shared
enter shared
11
enter numbers
enter numbers
enter numbers
sent
enter numbers
closed
thrown in
enter (none)
2
enter {closure}
enter fatal
cut short: fatal
cut short: {closure}
cut short: (none)
enter {closure}
2 is still there
