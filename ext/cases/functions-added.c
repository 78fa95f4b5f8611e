/* C can add functions to the global table and take them out, and print values as the language does. */
#include "case.h"

static PHP_FUNCTION(show) {
    zval *value;
    CASE_ARGUMENTS("z", &value);
    zend_print_zval_r(value, 2);
    zend_printf("%s\n", "printed");
}

static PHP_FUNCTION(withdrawn) {
}

static const zend_function_entry added[] = {CASE_FE(withdrawn) CASE_FE(show) ZEND_FE_END};

static PHP_MINIT_FUNCTION(conformance) {
    zend_result result = zend_register_functions(NULL, added, NULL, type);
    zend_unregister_functions(added, 1, NULL);
    return result;
}

CASE_MODULE(.module_startup_func = PHP_MINIT(conformance))
