<?php

namespace Shop;

use PHPUnit\Framework\TestCase;

final class CheckoutTest extends TestCase
{
    private Catalogue $catalogue;

    protected function setUp(): void
    {
        $this->catalogue = $this->getMockForAbstractClass(Catalogue::class);
        $this->catalogue->method('price')->willReturnCallback(fn($item) => 100 * strlen($item));
    }

    public static function baskets(): array
    {
        return array_map(fn($size) => [array_fill(0, $size, 'tea'), 300 * $size], range(1, 150));
    }

    /** @dataProvider baskets */
    public function testChargesTheTotal(array $items, int $cents): void
    {
        $gateway = $this->createMock(Gateway::class);
        $gateway->expects($this->once())->method('charge')->with($cents, $this->stringEndsWith('items'))->willReturn('ok');
        $this->assertSame('ok', (new Checkout($this->catalogue, $gateway))->pay($items));
    }

    public function testADeclinedChargeThrows(): void
    {
        $gateway = $this->createStub(Gateway::class);
        $gateway->method('charge')->willReturn(false);
        $this->expectExceptionCode(402);
        (new Checkout($this->catalogue, $gateway))->pay([]);
    }

    public function testBuiltInClassesCanBeMocked(): void
    {
        foreach ([\ArrayObject::class, \DateTimeImmutable::class, \SplQueue::class, \DOMDocument::class] as $class) {
            $this->assertInstanceOf($class, $this->createMock($class));
        }
    }
}
