/* C attaches, flushes and removes filters, its own among them, and defines a wrapper that says why it fails. */
#include "case.h"
#include "ext/standard/file.h"
#include "php_memory_streams.h"

static php_stream_filter_status_t swap_halves(php_stream *stream, php_stream_filter *filter, php_stream_bucket_brigade *input,
    php_stream_bucket_brigade *output, size_t *consumed, int flush) {
    php_stream_bucket *bucket, *left, *right;
    while ((bucket = input->head)) {
        php_stream_bucket_unlink(bucket);
        php_stream_bucket_split(bucket, &left, &right, bucket->buflen / 2);
        if (consumed) {
            *consumed += bucket->buflen;
        }
        php_stream_bucket_delref(bucket);
        php_stream_bucket_append(output, right);
        php_stream_bucket_append(output, left);
    }
    return filter->chain->stream == stream ? PSFS_PASS_ON : PSFS_ERR_FATAL;
}

static void say_freed(php_stream_filter *filter) {
    php_printf("freed %s\n", (char *) Z_PTR(filter->abstract));
}

static const php_stream_filter_ops swapping = {swap_halves, say_freed, "swap"};

static php_stream_filter *create(const char *name, zval *parameters, uint8_t persistent) {
    return php_stream_filter_alloc(&swapping, "swap", persistent);
}

static const php_stream_filter_factory factory = {create};

static PHP_FUNCTION(use_filters) {
    php_stream_filter_register_factory_volatile(ZSTR_CHAR('s'), &factory);
    php_stream *stream = php_stream_memory_create(TEMP_STREAM_DEFAULT);
    php_stream_filter *base64 = php_stream_filter_create("convert.base64-encode", NULL, 0);
    php_stream_filter *own = php_stream_filter_create("s", NULL, 0);
    php_stream_filter_append(&stream->writefilters, base64);
    php_stream_filter_prepend(&stream->writefilters, own);
    php_printf("linked: %s\n", yes_no(stream->writefilters.head == own && own->next == base64 && own->fops == &swapping));
    php_stream_write_string(stream, "abcd");
    php_printf("%s\n", ZSTR_VAL(php_stream_memory_get_buffer(stream)));
    php_stream_filter_flush(base64, 1);
    php_stream_filter_remove(base64, 1);
    php_stream_filter_append(&stream->readfilters, php_stream_filter_remove(own, 0));
    php_printf("still filtered: %s\n", yes_no(stream->writefilters.head));
    php_stream_rewind(stream);
    php_stream_passthru(stream);
    php_printf("\nunknown: %s\n", yes_no(!php_stream_filter_create("unknown", NULL, 0)));
    php_stream_close(stream);
}

static ssize_t read_inner(php_stream *stream, char *buffer, size_t size) {
    ssize_t count = php_stream_read(stream->abstract, buffer, size);
    stream->eof = count <= 0;
    return count;
}

static int close_inner(php_stream *stream, int closes_handle) {
    php_printf("closing at %d\n", (int) php_stream_tell((php_stream *) stream->abstract));
    return php_stream_free_enclosed(stream->abstract, PHP_STREAM_FREE_CLOSE);
}

static int flush_nothing(php_stream *stream) {
    return 0;
}

static const php_stream_ops enclosing = {.read = read_inner, .close = close_inner, .flush = flush_nothing, .label = "enclosing"};

static php_stream *open_own(php_stream_wrapper *wrapper, const char *path, const char *mode, int options,
    zend_string **opened_path, php_stream_context *context STREAMS_DC) {
    if (*mode != 'r') {
        php_stream_wrapper_log_error(wrapper, options, "mode %s", mode);
        php_stream_wrapper_log_error(wrapper, options, "is refused");
        return NULL;
    }
    php_stream_notify_file_size(context, 5, "size", 0);
    php_stream *stream = php_stream_alloc(&enclosing, NULL, NULL, mode);
    php_stream_encloses(stream, stream->abstract = php_stream_temp_open(TEMP_STREAM_DEFAULT, 2, "inner", 5));
    return stream;
}

static int own_status(php_stream_wrapper *wrapper, php_stream *stream, php_stream_statbuf *status) {
    status->sb.st_size = 42;
    return 0;
}

static const php_stream_wrapper_ops own_operations = {.stream_opener = open_own, .stream_stat = own_status, .label = "own"};
static php_stream_wrapper own_wrapper = {&own_operations};

static PHP_FUNCTION(switch_wrapper) {
    zend_string *scheme;
    CASE_ARGUMENTS("S", &scheme);
    RETURN_BOOL(php_register_url_stream_wrapper_volatile(scheme, &own_wrapper) == SUCCESS
        || php_unregister_url_stream_wrapper_volatile(scheme) != SUCCESS);
}

static PHP_FUNCTION(open_seekable) {
    php_stream *stream = php_stream_open_wrapper("own://", "r", STREAM_MUST_SEEK | REPORT_ERRORS, NULL);
    php_printf("temporary: %s\n", yes_no(php_stream_is(stream, PHP_STREAM_IS_TEMP)));
    php_stream_to_zval(stream, return_value);
}

CASE_FUNCTIONS(CASE_FE(use_filters) CASE_FE(switch_wrapper) CASE_FE(open_seekable))
CASE_MODULE(.functions = functions)
