<?php

namespace Shop;

use PHPUnit\Framework\TestCase;

final class MoneyTest extends TestCase
{
    public static function splits(): \Generator
    {
        foreach (range(1, 4000, 37) as $cents) {
            foreach (range(1, 12) as $ways) {
                yield "$cents in $ways" => [new Money($cents), $ways];
            }
        }
    }

    /** @dataProvider splits */
    public function testSplittingLosesNothing(Money $money, int $ways): void
    {
        $shares = $money->split($ways);
        $this->assertCount($ways, $shares);
        $this->assertContainsOnlyInstancesOf(Money::class, $shares);
        $this->assertEquals($money, array_reduce($shares, fn($sum, $share) => $sum->plus($share), new Money(0)));
    }

    public function testCurrenciesDoNotMix(): Money
    {
        $this->assertJsonStringEqualsJsonString('["1.50 EUR"]', json_encode([new Money(150)]));
        return new Money(5, Currency::Yen);
    }

    /** @depends testCurrenciesDoNotMix */
    public function testAddingAnotherCurrencyThrows(Money $yen): void
    {
        $this->expectExceptionObject(new \DomainException('Cannot add JPY to EUR'));
        (new Money(1))->plus($yen);
    }
}
