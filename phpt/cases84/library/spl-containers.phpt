--TEST--
The containers seek, and name what is wrong with an offset
--FILE--
<?php
require __DIR__ . '/attempt.inc';
$storage = new SplObjectStorage;
foreach (['a', 'b', 'c'] as $info) {
    $storage[new stdClass] = $info;
}
attempt(
    fn () => [$storage->seek(2), $storage->getInfo(), $storage->seek(1), $storage->getInfo()],
    fn () => $storage->seek(3),
    fn () => (new SplFixedArray(1))[1],
    fn () => (new SplFixedArray(1))['first'],
    fn () => (new ArrayObject)[[]],
    fn () => (new SplTempFileObject)->fputcsv(['a']),
    fn () => (new IteratorIterator(new EmptyIterator))->missing(),
);
?>
--EXPECT--
[null,"c",null,"b"]
OutOfBoundsException: Seek position 3 is out of range
OutOfBoundsException: Index invalid or out of range
TypeError: Cannot access offset of type string on SplFixedArray
TypeError: Cannot access offset of type array on ArrayObject
[8192] SplFileObject::fputcsv(): the $escape parameter must be provided, as its default value will change, either explicitly or via SplFileObject::setCsvControl()
2
Error: Call to undefined method IteratorIterator::missing()
