<?php

declare(strict_types=1);

namespace Shop;

enum Currency: string
{
    case Euro = 'EUR';
    case Yen = 'JPY';
}

final class Money implements \JsonSerializable
{
    public function __construct(public readonly int $cents, public readonly Currency $currency = Currency::Euro) {}

    public function plus(self $other): self
    {
        if ($other->currency !== $this->currency) {
            throw new \DomainException("Cannot add {$other->currency->value} to {$this->currency->value}");
        }
        return new self($this->cents + $other->cents, $this->currency);
    }

    /** @return list<self> shares that differ by at most a cent */
    public function split(int $ways): array
    {
        $share = fn(int $index) => intdiv($this->cents, $ways) + (int) ($index < $this->cents % $ways);
        return array_map(fn($index) => new self($share($index), $this->currency), range(0, $ways - 1));
    }

    public function jsonSerialize(): string
    {
        return sprintf('%.2f %s', $this->cents / 100, $this->currency->value);
    }
}

interface Gateway
{
    public function charge(int $cents, ?string $note = null, string ...$tags): string|false;
}

abstract class Catalogue
{
    abstract public function price(string $item): int;

    public function total(iterable $items): Money
    {
        $total = new Money(0);
        foreach ($items as $item) {
            $total = $total->plus(new Money($this->price($item)));
        }
        return $total;
    }
}

final class Checkout
{
    public function __construct(private Catalogue $catalogue, private Gateway $gateway) {}

    public function pay(array $items): string
    {
        return $this->gateway->charge($this->catalogue->total($items)->cents, count($items) . ' items')
            ?: throw new \RuntimeException('Declined', 402);
    }
}
