<?php
// As a test runner does: each test wires up objects and closures, throws, and leaves a small result behind for good.
final class Container {
    private array $factories = [], $services = [];
    public function set(string $name, Closure $factory): void { $this->factories[$name] = $factory; }
    public function get(string $name): object { return $this->services[$name] ??= $this->factories[$name]($this); }
}
final class Service {
    private array $calls = [];
    public function __construct(private string $name, private ?Service $next, private Container $container) {}
    public function handle(array $request): array {
        $this->calls[] = $request;
        if ($request['fails'] && !$this->next) throw new DomainException("$this->name refuses {$request['path']}");
        $request['path'] .= "/$this->name";
        return $this->next?->handle($request) ?? $request;
    }
}
final class Result { public function __construct(public string $name, public array $data, public ?Throwable $error) {} }
function test(int $number): Result {
    $container = new Container; $error = null;
    for ($i = 0; $i < 12; $i++) $container->set("s$i", fn(Container $c) => new Service("s$i", $i ? $c->get('s' . $i - 1) : null, $c));
    try { for ($i = 0; $i < 3; $i++) $data = $container->get('s11')->handle(['path' => "/$number", 'fails' => $number % 50 === 0 && $i]); }
    catch (DomainException $error) {}
    return new Result(sprintf('test with data set #%d', $number), $data, $error);
}
function main(int $scale): void {
    $results = []; $check = 0;
    for ($number = 0; $number < 40000 * $scale; $number++) $results[] = test($number);
    foreach ($results as $result) $check = crc32($check . $result->name . $result->data['path'] . $result->error?->getMessage());
    echo $check, "\n";
}
ini_set('memory_limit', '-1');
main((int) ($argv[1] ?? 1));
