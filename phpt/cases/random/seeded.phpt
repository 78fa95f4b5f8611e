--TEST--
Seeded engines give PHP's sequences
--FILE--
<?php
use Random\Engine\{Mt19937, PcgOneseq128XslRr64, Xoshiro256StarStar};

foreach ([new Mt19937(7), new PcgOneseq128XslRr64(7), new Xoshiro256StarStar(7)] as $engine) {
    $randomizer = new Random\Randomizer(unserialize(serialize($engine)));
    echo $randomizer->getInt(-5, PHP_INT_MAX), ' ', $randomizer->shuffleBytes('abcdef'), ' ';
    echo implode($randomizer->pickArrayKeys(range(0, 9), 7)), ' ', bin2hex($randomizer->getBytes(9)), "\n";
}
--EXPECT--
4193665733827817642 ceadfb 0234567 8eddda89170a8d4348
2314236103276969517 caefbd 1245678 dc2741c95cf111ef7f
5142052590334782669 edfabc 0145678 177acc8a7e6f7fe1ba
