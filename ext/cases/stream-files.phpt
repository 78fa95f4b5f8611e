--TEST--
C opens, maps, casts, copies and lists files, drives sockets, and reads SPL's files
--FILE--
<?php
set_error_handler(fn ($level, $message) => print "$level: $message\n");
chdir(__DIR__);
echo json_encode(use_files(['a b', "two\nlines", 3])), "\n";
var_dump(use_sockets());
class Own extends SplFileInfo {}
mkdir('listed');
touch('listed/entry');
file_fields(clone new SplFileInfo('listed/entry'));
file_fields(new SplFileObject('listed/entry'));
file_fields($listing = new FilesystemIterator('listed'), Own::class);
echo get_class($listing->current()), "\n";
unlink('listed/entry');
rmdir('listed');
--EXPECT--
php_mkdir("made", 0700): 0
2: use_files(): File exists
php_mkdir("made", 0700): -1
a
php_fputcsv(stream, fields, ';', '"', PHP_CSV_NO_ESCAPE, NULL): 20
2: use_files(): Cannot represent a stream of type STDIO as a Socket Descriptor
php_stream_cast(stream, PHP_STREAM_AS_SOCKETD, (void **) &descriptor, 1): -1
php_copy_file("made/a", "made/b"): 0
2: use_files(): The first argument to copy() function cannot be a directory
php_copy_file("made", "other"): -1
php_stream_mmap_supported(stream): 1
"a  of 28
php_stream_mmap_unmap(stream): 1
php_stream_set_option(stream, PHP_STREAM_OPTION_BLOCKING, 1, NULL): 1
php_fgetcsv(NULL, ';', '"', '\\', 1, "\n") == NULL: 1
one
php_crc32_stream_bulk_update(&crc, stream, 2) + crc: -2060298131
php_crc32_stream_bulk_update(&crc, stream, 99): -1
(none)
(none)
php_stream_sync(stream, true): 0
fgetc(file): 34
piped
php_stream_close(stream): 3
a
php_exec(2, "echo x; echo y; exit 2", return_value, &answer): 2
2 matches of [ab] in made, first a
stream->wrapper == &php_glob_stream_wrapper && stream->ops == &php_glob_stream_ops: 1
stream->wrapper == &php_plain_files_wrapper: 1
php_stream_rmdir("made", 0, NULL): 1
["a b","two\nlines","3",28,"x","y"]
php_stream_xport_bind(server, ZEND_STRL("place"), NULL): 0
php_stream_xport_listen(server, 1, NULL): 0
php_stream_xport_connect(client, ZEND_STRL("place"), 0, NULL, NULL, NULL): 0
php_stream_xport_accept(server, &accepted, NULL, NULL, NULL, NULL, NULL): 0
php_stream_xport_get_name(client, 1, &text, NULL, NULL): 0
place
php_stream_xport_sendto(client, "hello", 5, 0, NULL, 0): 5
php_stream_xport_shutdown(client, STREAM_SHUT_WR): 0
php_stream_xport_recvfrom(accepted, bytes, 2, STREAM_PEEK, NULL, NULL, NULL): 2
php_stream_xport_recvfrom(accepted, bytes, 7, 0, NULL, NULL, NULL): 5
string(5) "hello"
kind 0, SplFileInfo, listed/entry, in listed
kind 2, SplFileInfo, listed/entry, in listed
kind 1, SplFileInfo, entry, in listed
Own
