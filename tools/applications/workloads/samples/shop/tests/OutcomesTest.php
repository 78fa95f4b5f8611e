<?php

namespace Shop;

use PHPUnit\Framework\TestCase;

/** One test for each way of not passing, so that PHPUnit's reports are exercised. */
final class OutcomesTest extends TestCase
{
    public function testArraysDiffer(): void
    {
        $this->assertSame(['a' => 1, 'b' => [2.5, null, "x\ny"]], ['a' => 1, 'b' => [2.50001, false, "x\nz"]]);
    }

    public function testObjectsDiffer(): void
    {
        $this->assertEquals(new \ArrayObject([new Money(1)]), new \ArrayObject([new Money(2)]));
    }

    public function testDatesDiffer(): void
    {
        $this->assertEquals(new \DateTime('2020-02-29 12:00 Europe/Oslo'), new \DateTime('2020-02-29 12:00 UTC'));
    }

    public function testDocumentsDiffer(): void
    {
        $this->assertXmlStringEqualsXmlString('<a><b n="1"/></a>', '<a><b n="2"/></a>');
    }

    public function testOutputDiffers(): void
    {
        $this->expectOutputString('expected');
        echo 'printed';
    }

    public function testAMockIsNotCalled(): void
    {
        $this->createMock(Gateway::class)->expects($this->exactly(2))->method('charge');
    }

    public function testThrows(): void
    {
        new Money('many');
    }

    public function testWarns(): void
    {
        $this->assertNull([]['missing']);
    }

    public function testIsSkipped(): void
    {
        $this->markTestSkipped('Not today');
    }

    public function testIsIncomplete(): void
    {
        $this->markTestIncomplete('Not yet');
    }

    public function testIsRisky(): void {}
}
