--TEST--
An object that is made lazy long after its birth keeps its initializer
--INI--
howdah.stress=65536
--FILE--
<?php
class Report { public $text; }
function defer(Report $report, int $number) {
    $text = str_repeat('ab', 3) . $number;
    new ReflectionClass($report)->resetAsLazyGhost($report, function (Report $report) use ($text) { $report->text = $text; });
}
$report = new Report;
gc_collect_cycles();
for ($round = 0; $round < 3; $round++) {
    defer($report, $round);
    for ($i = 0; $i < 3000; $i++) $litter = [$i, fn() => "litter $i"];
    echo $report->text, "\n";
}
?>
--EXPECT--
ababab0
ababab1
ababab2
