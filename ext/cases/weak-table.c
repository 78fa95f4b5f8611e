/* A table with weak keys follows its objects and forgets the dead, and a profiler sees each collection. */
#include "case.h"
#include "zend_weakrefs.h"

static HashTable notes;
static int (*collect)(void), collections;

static int count_collection(void) {
    collections++;
    return collect();
}

static PHP_FUNCTION(note) {
    zval *object, text;
    zend_string *given;
    CASE_ARGUMENTS("oS", &object, &given);
    ZVAL_STRINGL(&text, ZSTR_VAL(given), ZSTR_LEN(given));
    RETVAL_BOOL(zend_weakrefs_hash_add(&notes, Z_OBJ_P(object), &text));
    if (Z_TYPE_P(return_value) == IS_FALSE) {
        zval_ptr_dtor(&text);
    }
}

static PHP_FUNCTION(note_of) {
    zval *object;
    CASE_ARGUMENTS("o", &object);
    zval *found = zend_hash_index_find(&notes, zend_object_to_weakref_key(Z_OBJ_P(object)));
    RETURN_STRING(found ? Z_STRVAL_P(found) : "none");
}

static PHP_FUNCTION(forget) {
    zval *object;
    CASE_ARGUMENTS("o", &object);
    RETURN_LONG(zend_weakrefs_hash_del(&notes, Z_OBJ_P(object)));
}

static PHP_FUNCTION(note_count) {
    RETURN_LONG(zend_hash_num_elements(&notes));
}

static PHP_FUNCTION(collections) {
    RETURN_LONG(collections);
}

static PHP_FUNCTION(switches) {
    zend_gc_status status;
    zend_gc_get_status(&status);
    php_printf("threshold: %u, was enabled: %s, ", status.threshold, yes_no(gc_enable(false)));
    php_printf("is: %s, was protected: %s, ", yes_no(gc_enabled()), yes_no(gc_protect(true)));
    php_printf("is: %s\n", yes_no(gc_protected()));
    gc_protect(false);
    gc_enable(true);
}

static PHP_RINIT_FUNCTION(conformance) {
    zend_hash_init(&notes, 0, NULL, ZVAL_PTR_DTOR, false);
    return SUCCESS;
}

static PHP_MINIT_FUNCTION(conformance) {
    collect = gc_collect_cycles;
    gc_collect_cycles = count_collection;
    return SUCCESS;
}

CASE_FUNCTIONS(CASE_FE(note) CASE_FE(note_of) CASE_FE(forget) CASE_FE(note_count) CASE_FE(collections) CASE_FE(switches))
CASE_MODULE(.functions = functions, .module_startup_func = PHP_MINIT(conformance), .request_startup_func = PHP_RINIT(conformance))
