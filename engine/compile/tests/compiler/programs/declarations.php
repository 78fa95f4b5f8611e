<?php
#[Marker(1, name: [2])]
final class Point extends Base {
    const ORIGIN = 1 << 3, NEXT = self::ORIGIN + OFFSET;
    public function __construct(public readonly int|float $x = 0, (A&B)|null ...$rest) {}
    public function &walk() {
        static $seen = [];
        yield 'k' => $this->x;
        return fn($by) => function () use ($by, &$seen) { return self::ORIGIN * $by; };
    }
}
enum Suit: string { case Hearts = 'H'; }
$object = new class (1) { use T { f as protected g; } };
