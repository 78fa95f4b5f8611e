/* C starts, reads and ends output buffers, and their handlers' contexts are freed. */
#include "case.h"
#include "SAPI.h"
#include "ext/standard/head.h"
#include "ext/standard/url_scanner_ex.h"

static void bracket(char *input, size_t length, char **output, size_t *output_length, int phase) {
    *output_length = zend_spprintf(output, 0, "[%d:%.*s]", phase, (int) length, input);
}

static int count_bytes(void **total, php_output_context *context) {
    **(size_t **) total += context->in.used;
    return SUCCESS;
}

static void report_total(void *total) {
    CASE_PRINT("total %d\n", (int) *(size_t *) total);
    efree(total);
}

static php_output_handler *counter(void) {
    php_output_handler *handler = php_output_handler_create_internal(ZEND_STRL("counter"), count_bytes, 0, PHP_OUTPUT_HANDLER_STDFLAGS);
    php_output_handler_set_context(handler, ecalloc(1, sizeof(size_t)), report_total);
    return handler;
}

#define STEP(call) CASE_PRINT("%s: %d\n", #call, (int) (call))

static PHP_FUNCTION(use_headers) {
    sapi_header_line line = {ZEND_STRL("Location: /elsewhere"), 0}, colon = {ZEND_STRL("a:"), 0};
    zend_string *name = zend_string_init("a b", 3, 0);
    STEP(php_output_get_status());
    STEP(sapi_header_op(SAPI_HEADER_REPLACE, &line));
    STEP(SG(sapi_headers).http_response_code);
    STEP(sapi_header_op(SAPI_HEADER_DELETE, &colon));
    STEP(sapi_header_op(SAPI_HEADER_SET_STATUS, (void *) 404));
    STEP(php_setcookie(ZSTR_CHAR('a'), name, 0, NULL, NULL, false, false, NULL, true));
    zend_string_release(name);
    STEP(SG(headers_sent));
    STEP(php_header());
    STEP(SG(headers_sent));
    STEP(sapi_header_op(SAPI_HEADER_ADD, &line));
    STEP(php_output_get_start_lineno());
    sapi_header_struct header;
    char *type = estrdup("text/plain");
    sapi_get_default_content_type_header(&header);
    STEP(sapi_apply_default_charset(&type, strlen(type)));
    CASE_PRINT("%s, %s\n", header.header, type);
    sapi_free_header(&header);
    efree(type);
    STEP(sapi_flush());
    STEP(sapi_force_http_10());
}

static PHP_FUNCTION(use_buffers) {
    zval *callback, contents, length;
    CASE_ARGUMENTS("z", &callback);
    STEP(php_output_flush());
    STEP(php_output_get_contents(&contents));
    STEP(php_output_start_internal(ZEND_STRL("outer"), bracket, 0, PHP_OUTPUT_HANDLER_CLEANABLE));
    STEP(php_output_start_user(callback, 0, PHP_OUTPUT_HANDLER_STDFLAGS));
    php_printf("one");
    php_output_get_contents(&contents);
    php_output_get_length(&length);
    CASE_PRINT("%s has %d\n", Z_STRVAL(contents), (int) Z_LVAL(length));
    zval_ptr_dtor(&contents);
    STEP(php_output_get_status());
    php_output_write_unbuffered(ZEND_STRL("direct\n"));
    php_output_flush_all();
    php_printf("lost");
    STEP(php_output_clean());
    STEP(php_output_end());
    STEP(php_output_flush());
    STEP(php_output_discard());
    php_output_clean_all();
    php_output_end_all();
    STEP(php_output_end());

    php_output_handler *unused = counter();
    php_output_handler_free(&unused);
    php_output_handler_start(counter());
    php_printf("four");
    php_output_end();
    php_output_start_devnull();
    php_output_start_default();
    php_printf("lost");
    php_output_discard_all();

    php_url_scanner_add_var(ZEND_STRL("a"), ZEND_STRL("1 2"), 1);
    php_url_scanner_add_var(ZEND_STRL("b"), ZEND_STRL("3"), 1);
    php_url_scanner_reset_var(ZSTR_CHAR('b'), 1);
    php_printf("<a href=\"x\">\n");
    php_output_end();
}

CASE_FUNCTIONS(CASE_FE(use_headers) CASE_FE(use_buffers))
CASE_MODULE(.functions = functions)
