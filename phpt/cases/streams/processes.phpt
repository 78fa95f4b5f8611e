--TEST--
A child process gets the descriptors that proc_open describes
--FILE--
<?php
$process = proc_open('cat; echo to-error >&2; exit 3', [['pipe', 'r'], ['pipe', 'w'], ['redirect', 1]], $pipes);
fwrite($pipes[0], "through\n");
fclose($pipes[0]);
echo stream_get_contents($pipes[1]), proc_close($process), "\n";
echo exec('printf "%s\n" ' . escapeshellarg("it's") . ' "last  "', $lines, $code), json_encode([$lines, $code]), "\n";
?>
--EXPECT--
through
to-error
3
last[["it's","last"],0]
