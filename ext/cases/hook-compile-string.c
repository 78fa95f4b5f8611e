/* C can compile and run code, and change the text of each string and file on its way to the compiler. */
#include "case.h"
#include "zend_builtin_functions.h"

static zend_op_array *(*previous_string)(zend_string *, const char *, zend_compile_position);
static zend_op_array *(*previous_file)(zend_file_handle *, int);

static zend_op_array *traced(zend_string *code, const char *name, zend_compile_position position) {
    php_printf("compiling '%s' as %s at %d\n", ZSTR_VAL(code), strstr(name, "eval()") ? "eval" : name, position);
    return previous_string(code, name, position);
}

static zend_op_array *decoded(zend_file_handle *file, int type) {
    char *text;
    size_t length;
    if (!file->primary_script && zend_stream_fixup(file, &text, &length) == SUCCESS) {
        for (char *mark; (mark = memchr(text, '~', length));) {
            *mark = '4';
        }
    }
    return previous_file(file, type);
}

static PHP_FUNCTION(evaluate) {
    char *code;
    size_t length;
    CASE_ARGUMENTS("s", &code, &length);
    php_printf("succeeded: %s\n", yes_no(zend_eval_stringl(code, length, return_value, "snippet") == SUCCESS));
}

static PHP_FUNCTION(run_twice) {
    zend_string *source;
    CASE_ARGUMENTS("S", &source);
    zend_op_array *code = zend_compile_string(source, "page", ZEND_COMPILE_POSITION_AT_OPEN_TAG);
    for (int round = 0; round < 2; round++) {
        zend_execute(code, return_value);
    }
    destroy_op_array(code);
    efree(code);
}

static PHP_FUNCTION(set_and_trace) {
    zval value;
    ZVAL_STRING(&value, "set by C");
    zend_set_local_var_str(ZEND_STRL("made"), &value, true);
    zend_fetch_debug_backtrace(return_value, 1, 0, 1);
}

static PHP_MINIT_FUNCTION(conformance) {
    previous_string = zend_compile_string;
    zend_compile_string = traced;
    previous_file = zend_compile_file;
    zend_compile_file = decoded;
    return SUCCESS;
}

CASE_FUNCTIONS(CASE_FE(evaluate) CASE_FE(run_twice) CASE_FE(set_and_trace))
CASE_MODULE(.functions = functions, .module_startup_func = PHP_MINIT(conformance))
