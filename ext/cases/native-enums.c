/* An extension's enums behave as a script's do, and C finds the cases of both. */
#include "case.h"
#include "zend_enum.h"

static zend_class_entry *suit;

static PHP_FUNCTION(case_named) {
    zend_class_entry *class = NULL;
    zend_string *name;
    CASE_ARGUMENTS("CS", &class, &name);
    RETURN_OBJ_COPY(zend_enum_get_case(class, name));
}

static PHP_FUNCTION(suit_of) {
    zend_string *value;
    zend_object *found;
    bool may_miss;
    CASE_ARGUMENTS("Sb", &value, &may_miss);
    if (zend_enum_get_case_by_value(&found, suit, 0, value, may_miss) == SUCCESS && found) {
        RETURN_OBJ_COPY(found);
    }
}

static PHP_METHOD(Suit, label) {
    RETURN_COPY(zend_enum_fetch_case_name(Z_OBJ_P(ZEND_THIS)));
}

static const zend_function_entry methods[] = {ZEND_ME(Suit, label, case_any_arguments, ZEND_ACC_PUBLIC) ZEND_FE_END};

static PHP_MINIT_FUNCTION(conformance) {
    zval value;
    zend_class_entry *side = zend_register_internal_enum("Side", IS_UNDEF, NULL);
    zend_enum_add_case_cstr(side, "Left", NULL);
    zend_enum_add_case_cstr(side, "Right", NULL);
    suit = zend_register_internal_enum("Suit", IS_STRING, methods);
    ZVAL_PSTRING(&value, "hearts");
    zend_enum_add_case_cstr(suit, "Hearts", &value);
    ZVAL_LONG(&value, 42);
    zend_enum_add_case_cstr(zend_register_internal_enum("Answer", IS_LONG, NULL), "Known", &value);
    return SUCCESS;
}

CASE_FUNCTIONS(CASE_FE(case_named) CASE_FE(suit_of))
CASE_MODULE(.functions = functions, .module_startup_func = PHP_MINIT(conformance))
