--TEST--
A table with weak keys follows its objects and forgets the dead, and a profiler sees each collection
--FILE--
<?php
switches();
$kept = [];
for ($i = 0; $i < 20000; $i++) {
    $object = new stdClass;
    note($object, "note $i");
    if ($i % 100 == 0) {
        $kept[$i] = $object;
    }
}
unset($object);
$before = collections();
gc_collect_cycles();
gc_collect_cycles();
var_dump(collections() >= $before + 2, note_count() >= 200, note_count() < 1000);
var_dump(array_filter($kept, fn($object, $i) => note_of($object) !== "note $i", ARRAY_FILTER_USE_BOTH));
var_dump(note($kept[0], 'again'), forget($kept[0]), forget($kept[0]), note_of($kept[0]));
--EXPECT--
threshold: 10001, was enabled: yes, is: no, was protected: no, is: yes
bool(true)
bool(true)
bool(true)
array(0) {
}
bool(false)
int(0)
int(-1)
string(4) "none"
