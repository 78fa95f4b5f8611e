--TEST--
gd writes and reads images in files and strings, and exif tells their types
--EXTENSIONS--
gd
exif
--FILE--
<?php
$image = imagecreatetruecolor(4, 3);
imagefill($image, 0, 0, imagecolorallocate($image, 10, 20, 30));
$path = tempnam(sys_get_temp_dir(), 'image');
foreach (['png', 'gif', 'bmp', 'jpeg'] as $format) {
    "image$format"($image, $path);
    $copies = [imagecreatefromstring(file_get_contents($path)), "imagecreatefrom$format"($path)];
    echo image_type_to_mime_type(exif_imagetype($path)), ' ', implode(' ', array_map(imagesx(...), $copies)), "\n";
}
$facts = exif_read_data($path);
echo $facts['MimeType'], ' ', $facts['COMPUTED']['html'], ' ', $facts['FileSize'] === filesize($path) ? 'sized' : 'unsized', "\n";
unlink($path);
?>
--EXPECT--
image/png 4 4
image/gif 4 4
image/bmp 4 4
image/jpeg 4 4
image/jpeg width="4" height="3" sized
