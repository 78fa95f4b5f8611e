--TEST--
A proxy passes every use on to its real instance, whose types and hooks hold
--FILE--
<?php
require __DIR__ . '/../library/attempt.inc';
#[AllowDynamicProperties]
class Service { public int $port = 80; public array $hosts = []; public string $name = 'a' { set => strtoupper($value); }
    function __get($name) { echo "get "; return $this->$name ?? 'none'; } function __clone() { echo "cloned "; } }
class Proxy extends Service {}
$class = new ReflectionClass(Proxy::class);
$proxy = $class->newLazyProxy(function () use (&$real) { echo "init "; return $real = new Service; });
attempt(fn() => $proxy->missing);
for ($i = 0; $i < 2; $i++) {
    attempt(fn() => [$proxy->port++, $proxy->hosts[] = $i, $proxy->name = 'b', $proxy->extra = $i, $real]);
    attempt(fn() => $proxy->port .= 'x');
    attempt(function () use ($proxy) { $port = &$proxy->port; $port = 'x'; });
}
$copy = clone $proxy;
$copy->port = 1;
attempt(fn() => [$copy::class, $copy->port, $proxy->port, $copy == $proxy]);
print_r($proxy);
(new ReflectionClass(Service::class))->resetAsLazyGhost($real, function ($s) { echo "again "; });
attempt(fn() => $proxy->port);
foreach ([fn() => 1, fn() => new stdClass, fn($self) => $self] as $factory) attempt(fn() => $class->newLazyProxy($factory)->port);
?>
--EXPECT--
get init "none"
[80,0,"b",0,{"port":81,"hosts":[0],"name":"B","extra":0}]
TypeError: Cannot assign string to property Service::$port of type int
TypeError: Cannot assign string to reference held by property Service::$port of type int
[81,1,"b",1,{"port":82,"hosts":[0,1],"name":"B","extra":1}]
TypeError: Cannot assign string to reference held by property Service::$port of type int
TypeError: Cannot assign string to reference held by property Service::$port of type int
cloned ["Proxy",1,82,false]
Proxy Object
(
    [instance] => Service Object
        (
            [port] => 82
            [hosts] => Array
                (
                    [0] => 0
                    [1] => 1
                )

            [name] => B
            [extra] => 1
        )

)
again 80
TypeError: Lazy proxy factory must return an instance of a class compatible with Proxy, int returned
TypeError: The real instance class stdClass is not compatible with the proxy class Proxy. The proxy must be a instance of the same class as the real instance, or a sub-class with no additional properties, and no overrides of the __destructor or __clone methods.
Error: Lazy proxy factory must return a non-lazy object
