/* What phar and soap rely on: the hooks of include, the halt offset, the stat cache, and errors turned into exceptions. */
#include "case.h"
#include "ext/standard/basic_functions.h"

static zend_string *(*usual_resolve)(zend_string *);
static zend_result (*usual_open)(zend_file_handle *);

static zend_string *resolve(zend_string *name) {
    if (!zend_string_equals_literal(name, "alias")) {
        return usual_resolve(name);
    }
    return zend_strpprintf(0, "%s.inc", zend_get_executed_filename());
}

static zend_result open_aloud(zend_file_handle *file) {
    php_printf("opening %s\n", base_name(ZSTR_VAL(file->filename)));
    return usual_open(file);
}

static PHP_FUNCTION(hook_include) {
    usual_resolve = zend_resolve_path;
    zend_resolve_path = resolve;
    usual_open = zend_stream_open_function;
    zend_stream_open_function = open_aloud;
    RETURN_BOOL(zend_hash_str_exists(&module_registry, ZEND_STRL("spl")));
}

static PHP_FUNCTION(halt_offset) {
    RETURN_COPY(zend_get_constant_str(ZEND_STRL("__COMPILER_HALT_OFFSET__")));
}

static PHP_FUNCTION(remove_unseen) {
    char *path;
    size_t length;
    CASE_ARGUMENTS("s", &path, &length);
    unlink(path);
    zend_string_release(BG(CurrentStatFile));
    BG(CurrentStatFile) = NULL;
}

static PHP_FUNCTION(throw_quietly) {
    uint8_t displays = PG(display_errors);
    PG(display_errors) = 0;
    zend_error(E_WARNING, "unseen");
    PG(display_errors) = displays;
    zend_execute_data *frame = EG(current_execute_data);
    zend_try {
        zend_throw_exception(NULL, "kept", 0);
        zend_bailout();
    } zend_catch {
        EG(current_execute_data) = frame;
        CG(unclean_shutdown) = 0;
    } zend_end_try();
}

CASE_FUNCTIONS(CASE_FE(hook_include) CASE_FE(halt_offset) CASE_FE(remove_unseen) CASE_FE(throw_quietly))
CASE_MODULE(.functions = functions)
