--TEST--
A constructor must fit that of the nearest interface
--FILE--
<?php
interface Narrow { function __construct(int $it); }
interface Wide extends Narrow { function __construct(int|string $it); }
class Both implements Wide { function __construct(int $it) {} }
--EXPECTF--
Fatal error: Declaration of Both::__construct(int $it) must be compatible with Wide::__construct(string|int $it) in %s on line 4
