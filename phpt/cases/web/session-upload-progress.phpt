--TEST--
The session notes how an upload went
--INI--
session.upload_progress.enabled=1
session.upload_progress.cleanup=0
session.save_path={TMP}
--COOKIE--
PHPSESSID=howdah-upload-progress
--POST_RAW--
Content-Type: multipart/form-data; boundary=x
--x
Content-Disposition: form-data; name="PHP_SESSION_UPLOAD_PROGRESS"

key
--x
Content-Disposition: form-data; name="f"; filename="a.txt"

abc
--x--
--FILE--
<?php
session_start();
['done' => $done, 'files' => [$file]] = $_SESSION['upload_progress_key'];
var_dump($done, $file['name'], $file['bytes_processed'], $file['tmp_name'] === $_FILES['f']['tmp_name']);
session_destroy();
--EXPECT--
bool(true)
string(5) "a.txt"
int(3)
bool(true)
