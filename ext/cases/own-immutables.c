/* Strings and arrays that an extension has marked as immutable by itself are never changed or freed. */
#include "case.h"

static HashTable settings;

static zend_string *immutable_string(const char *text) {
    zend_string *string = zend_string_init(text, strlen(text), true);
    zend_string_hash_val(string);
    GC_ADD_FLAGS(string, IS_STR_INTERNED | IS_STR_PERMANENT);
    return string;
}

static PHP_FUNCTION(settings) {
    RETVAL_ARR(&settings);
    Z_TYPE_FLAGS_P(return_value) = 0;
}

static PHP_MINIT_FUNCTION(conformance) {
    zval value;
    zend_hash_init(&settings, 0, NULL, NULL, true);
    ZVAL_INTERNED_STR(&value, immutable_string("value"));
    zend_hash_add(&settings, immutable_string("key"), &value);
    GC_SET_REFCOUNT(&settings, 2);
    GC_ADD_FLAGS(&settings, IS_ARRAY_IMMUTABLE);
    return SUCCESS;
}

CASE_FUNCTIONS(CASE_FE(settings))
CASE_MODULE(.functions = functions, .module_startup_func = PHP_MINIT(conformance))
