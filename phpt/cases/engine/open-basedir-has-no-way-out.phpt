--TEST--
open_basedir holds against links, logs, sessions and ini_restore()
--FILE--
<?php
ob_start();
$root = sys_get_temp_dir() . "/basedir-" . bin2hex(random_bytes(8));
mkdir("$root/in/sub", 0777, true);
mkdir("$root/out");
symlink("../out", "$root/in/folder");
symlink("../out/new", "$root/in/dangling");
chdir("$root/in/sub");
ini_set("open_basedir", "$root/in");
set_error_handler(function ($level, $message) { echo strtok($message, "(:"), " warns, "; });

foreach (["..", "$root/in/folder", "$root/in/sub/../..", "$root/in:$root/out", "$root/in::", "$root/inner"] as $wider) {
    var_dump(ini_set("open_basedir", $wider));
}
ini_restore("open_basedir");
var_dump(ini_get("open_basedir") === "$root/in");
var_dump(file_put_contents("$root/in/dangling", "x"));
var_dump(touch("$root/in/dangling"));
var_dump(filesize("$root/out"));
var_dump(ini_set("error_log", "$root/out/log"));
var_dump(ini_set("session.save_path", "1;$root/out"));
try {
    (new SplFileInfo("$root/out"))->isDir();
} catch (RuntimeException $e) {
    echo strtok($e->getMessage(), "."), "\n";
}
var_dump(shell_exec("ls " . escapeshellarg("$root/out") . "; rm -r " . escapeshellarg($root)));
--EXPECT--
bool(false)
bool(false)
bool(false)
bool(false)
bool(false)
bool(false)
bool(true)
file_put_contents warns, file_put_contents warns, bool(false)
touch warns, bool(false)
filesize warns, bool(false)
ini_set warns, bool(false)
ini_set warns, bool(false)
SplFileInfo::isDir(): open_basedir restriction in effect
NULL
