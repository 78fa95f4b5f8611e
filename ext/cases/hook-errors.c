/* Extensions are told of diagnostics, of thrown exceptions, and of declarations. */
#include "case.h"
#include "zend_observer.h"

static void thrown(zend_object *exception) {
    php_printf("thrown: %s on line %u\n", ZSTR_VAL(exception->ce->name), zend_get_executed_lineno());
}

static void failed(int type, zend_string *file, uint32_t line, zend_string *message) {
    php_printf("level %d on line %u: %.18s\n", type, line, ZSTR_VAL(message));
}

static void declared(zend_op_array *function, zend_string *name) {
    php_printf("function %s from line %u\n", ZSTR_VAL(name), function->line_start);
}

static void linked(zend_class_entry *class, zend_string *name) {
    if (class->type == ZEND_USER_CLASS) {
        php_printf("class %s\n", ZSTR_VAL(name));
    }
}

static PHP_FUNCTION(throw_around) {
    zend_string *message = zend_string_init(ZEND_STRL("first"), false);
    zend_throw_error_exception(zend_get_error_exception(), message, 3, E_NOTICE);
    zend_string_release(message);
    zend_exception_save();
    php_printf("pending meanwhile: %s\n", yes_no(EG(exception)));
    zend_throw_error(NULL, "second");
    zend_exception_restore();
    php_printf("base: %s\n", ZSTR_VAL(zend_get_exception_base(EG(exception))->name));
}

static PHP_FUNCTION(warn_elsewhere) {
    zend_error_at(E_WARNING, NULL, 99, "at %s", "a place");
}

static PHP_MINIT_FUNCTION(conformance) {
    zend_throw_exception_hook = thrown;
    zend_observer_error_register(failed);
    zend_observer_function_declared_register(declared);
    zend_observer_class_linked_register(linked);
    return SUCCESS;
}

CASE_FUNCTIONS(CASE_FE(throw_around) CASE_FE(warn_elsewhere))
CASE_MODULE(.functions = functions, .module_startup_func = PHP_MINIT(conformance))
