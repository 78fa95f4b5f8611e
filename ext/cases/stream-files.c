/* C opens, maps, casts, copies and lists files, and drives sockets. */
#include "case.h"
#include "ext/spl/spl_directory.h"
#include "ext/standard/crc32.h"
#include "ext/standard/exec.h"
#include "ext/standard/file.h"
#include "ext/standard/php_filestat.h"
#include "php_memory_streams.h"
#include "php_open_temporary_file.h"

#if PHP_VERSION_ID >= 80400
#define php_mkdir(path, mode) php_stream_mkdir(path, mode, REPORT_ERRORS, NULL)
#endif

#define STEP(call) php_printf("%s: %d\n", #call, (int) (call))

static void print_text(zend_string *text) {
    php_printf("%s\n", base_name(text_of(text)));
    if (text) {
        zend_string_release(text);
    }
}

static PHP_FUNCTION(use_files) {
    zval *fields, answer;
    zend_string *path = NULL;
    size_t length;
    uint32_t crc = 0;
    FILE *file;
    int descriptor;
    CASE_ARGUMENTS("a", &fields);
    STEP(php_mkdir("made", 0700));
    STEP(php_mkdir("made", 0700));
    php_stream *stream = php_stream_fopen("made/a", "w+", &path);
    print_text(path);
    STEP(php_fputcsv(stream, fields, ';', '"', PHP_CSV_NO_ESCAPE, NULL));
    php_stream_cast(stream, PHP_STREAM_AS_STDIO, (void **) &file, 1);
    fputs("one|two\n", file);
    fflush(file);
    STEP(php_stream_cast(stream, PHP_STREAM_AS_SOCKETD, (void **) &descriptor, 1));
    php_stream_close(stream);
    STEP(php_copy_file("made/a", "made/b"));
    STEP(php_copy_file("made", "other"));

    stream = php_stream_fopen_with_path("b", "r", "none:made", NULL);
    STEP(php_stream_mmap_supported(stream));
    char *mapped = php_stream_mmap_range(stream, 0, PHP_STREAM_MMAP_ALL, PHP_STREAM_MAP_MODE_READONLY, &length);
    php_printf("%.3s of %d\n", mapped, (int) length);
    STEP(php_stream_mmap_unmap(stream));
    STEP(php_stream_set_option(stream, PHP_STREAM_OPTION_BLOCKING, 1, NULL));
    char *line = php_stream_get_line(stream, NULL, 0, &length);
    RETVAL_ARR(php_fgetcsv(stream, ';', '"', PHP_CSV_NO_ESCAPE, length, line));
    STEP(php_fgetcsv(NULL, ';', '"', '\\', 1, "\n") == NULL);
    print_text(php_stream_get_record(stream, 99, "|", 1));
    STEP(php_crc32_stream_bulk_update(&crc, stream, 2) + crc);
    STEP(php_crc32_stream_bulk_update(&crc, stream, 99));
    print_text(php_stream_copy_to_mem(stream, PHP_STREAM_COPY_ALL, 0));
    print_text(php_stream_copy_to_mem(stream, 5, 0));
    STEP(php_stream_sync(stream, true));
    php_stream_close(stream);

    file = php_stream_open_wrapper_as_file("made/b", "r", 0, NULL);
    STEP(fgetc(file));
    php_stream_close(php_stream_fopen_from_file(file, "r"));
    stream = php_stream_fopen_from_pipe(popen("echo piped; exit 3", "r"), "r");
    php_stream_passthru(stream);
    STEP(php_stream_close(stream));
    print_text(php_resolve_path("a", 1, "made"));
    path = zend_string_init(ZEND_STRL("made/a"), 0);
    php_stat(path, FS_SIZE, &answer);
    zend_string_release(path);
    add_next_index_zval(return_value, &answer);
    STEP(php_exec(2, "echo x; echo y; exit 2", return_value, &answer));
    zval_ptr_dtor(&answer);

    php_stream_dirent entry;
    stream = php_stream_opendir("glob://made/[ab]", 0, NULL);
    php_printf("%d matches of %s in %s, ", php_glob_stream_get_count(stream, NULL), php_glob_stream_get_pattern(stream, NULL),
        php_glob_stream_get_path(stream, NULL));
    php_printf("first %s\n", php_stream_readdir(stream, &entry)->d_name);
    STEP(stream->wrapper == &php_glob_stream_wrapper && stream->ops == &php_glob_stream_ops);
    php_stream_close(stream);
    stream = php_stream_fopen_temporary_file("made", "own", NULL);
    STEP(stream->wrapper == &php_plain_files_wrapper);
    php_stream_close(stream);
    unlink("made/a");
    unlink("made/b");
    STEP(php_stream_rmdir("made", 0, NULL));
}

static PHP_FUNCTION(use_sockets) {
    php_stream *server, *client, *accepted;
    zend_string *text = NULL;
    char bytes[8] = "";
    server = php_stream_xport_create("unix://place", 12, 0, STREAM_XPORT_SERVER, NULL, NULL, NULL, NULL, NULL);
    client = php_stream_xport_create("unix://place", 12, 0, 0, NULL, NULL, NULL, NULL, NULL);
    STEP(php_stream_xport_bind(server, ZEND_STRL("place"), NULL));
    STEP(php_stream_xport_listen(server, 1, NULL));
    STEP(php_stream_xport_connect(client, ZEND_STRL("place"), 0, NULL, NULL, NULL));
    STEP(php_stream_xport_accept(server, &accepted, NULL, NULL, NULL, NULL, NULL));
    STEP(php_stream_xport_get_name(client, 1, &text, NULL, NULL));
    print_text(text);
    STEP(php_stream_xport_sendto(client, "hello", 5, 0, NULL, 0));
    STEP(php_stream_xport_shutdown(client, STREAM_SHUT_WR));
    STEP(php_stream_xport_recvfrom(accepted, bytes, 2, STREAM_PEEK, NULL, NULL, NULL));
    STEP(php_stream_xport_recvfrom(accepted, bytes, 7, 0, NULL, NULL, NULL));
    php_stream_close(accepted);
    php_stream_close(client);
    php_stream_close(server);
    unlink("place");
    RETURN_STRING(bytes);
}

static PHP_FUNCTION(file_fields) {
    zval *object;
    zend_class_entry *info_class = NULL;
    CASE_ARGUMENTS("O|C", &object, spl_ce_SplFileInfo, &info_class);
    spl_filesystem_object *file = (void *) ((char *) Z_OBJ_P(object) - Z_OBJ_HT_P(object)->offset);
    php_printf("kind %d, %s, %s, in ", file->type, ZSTR_VAL(file->info_class->name),
        file->type == SPL_FS_DIR ? file->u.dir.entry.d_name : ZSTR_VAL(file->file_name));
    print_text(spl_filesystem_object_get_path(file));
    if (info_class) {
        file->info_class = info_class;
    }
}

CASE_FUNCTIONS(CASE_FE(use_files) CASE_FE(use_sockets) CASE_FE(file_fields))
CASE_MODULE(.functions = functions)
