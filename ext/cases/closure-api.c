/* C can make closures, look into them, and keep one alive through its function. */
#include "case.h"
#include "zend_closures.h"

static zend_fcall_info_cache kept;

static PHP_FUNCTION(rebind) {
    zval *closure, *object;
    CASE_ARGUMENTS("Oo", &closure, zend_ce_closure, &object);
    php_printf("had $this: %s\n", yes_no(Z_TYPE_P(zend_get_closure_this_ptr(closure)) == IS_OBJECT));
    zend_function *function = (zend_function *) zend_get_closure_method_def(Z_OBJ_P(closure));
    zend_create_closure(return_value, function, Z_OBJCE_P(object), Z_OBJCE_P(object), object);
}

static PHP_FUNCTION(wrap) {
    zend_string *name;
    CASE_ARGUMENTS("S", &name);
    zend_create_fake_closure(return_value, zend_fetch_function(name), NULL, NULL, NULL);
}

static PHP_FUNCTION(keep) {
    zend_fcall_info call;
    CASE_ARGUMENTS("f", &call, &kept);
    GC_ADDREF(ZEND_CLOSURE_OBJECT(kept.function_handler));
}

static PHP_FUNCTION(call_kept) {
    zval *arguments;
    CASE_ARGUMENTS("a", &arguments);
    zend_fcall_info call = {.size = sizeof call};
    zend_fcall_info_call(&call, &kept, return_value, arguments);
    OBJ_RELEASE(ZEND_CLOSURE_OBJECT(kept.function_handler));
}

static PHP_FUNCTION(call_if_there) {
    zend_object *object;
    zend_string *name;
    ZEND_PARSE_PARAMETERS_START(2, 2)
        Z_PARAM_OBJ(object)
        Z_PARAM_STR(name)
    ZEND_PARSE_PARAMETERS_END();
    if (zend_call_method_if_exists(object, name, return_value, 0, NULL) == FAILURE) {
        RETURN_FALSE;
    }
}

CASE_FUNCTIONS(CASE_FE(rebind) CASE_FE(wrap) CASE_FE(keep) CASE_FE(call_kept) CASE_FE(call_if_there))
CASE_MODULE(.functions = functions)
