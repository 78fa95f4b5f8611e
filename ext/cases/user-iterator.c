/* An iterator built from the zend_user_it functions calls the object's own methods. */
/* flags: -Wno-format */
#include "case.h"
#include "zend_interfaces.h"

static void destroy(zend_object_iterator *iterator) {
    zend_user_it_invalidate_current(iterator);
    zval_ptr_dtor(&iterator->data);
}

static const zend_object_iterator_funcs by_methods = {destroy, zend_user_it_valid, zend_user_it_get_current_data,
    zend_user_it_get_current_key, zend_user_it_move_forward, zend_user_it_rewind, zend_user_it_invalidate_current,
    zend_user_it_get_gc};

static void walk(zend_object_iterator *iterator) {
    zval key, wrapper;
    ZVAL_OBJ(&wrapper, &iterator->std);
    php_printf("unwraps: %s\n", yes_no(zend_iterator_unwrap(&wrapper) == iterator));
    for (iterator->funcs->rewind(iterator); iterator->funcs->valid(iterator) == SUCCESS; iterator->funcs->move_forward(iterator)) {
        iterator->funcs->get_current_data(iterator);
        iterator->funcs->get_current_key(iterator, &key);
        php_printf("%Z => %Z\n", &key, iterator->funcs->get_current_data(iterator));
        zval_ptr_dtor(&key);
    }
    zend_iterator_dtor(iterator);
}

static PHP_FUNCTION(walk_iterator) {
    zval *object;
    CASE_ARGUMENTS("o", &object);
    zend_user_iterator *iterator = emalloc(sizeof *iterator);
    zend_iterator_init(&iterator->it);
    ZVAL_COPY(&iterator->it.data, object);
    iterator->it.funcs = &by_methods;
    iterator->ce = Z_OBJCE_P(object);
    ZVAL_UNDEF(&iterator->value);
    php_printf("current is of %s\n", ZSTR_VAL(iterator->ce->iterator_funcs_ptr->zf_current->common.scope->name));
    walk(&iterator->it);
}

static PHP_FUNCTION(walk_aggregate) {
    zval *object;
    CASE_ARGUMENTS("o", &object);
    zend_object_iterator *iterator = zend_user_it_get_new_iterator(Z_OBJCE_P(object), object, false);
    if (iterator) {
        walk(iterator);
    }
}

CASE_FUNCTIONS(CASE_FE(walk_iterator) CASE_FE(walk_aggregate))
CASE_MODULE(.functions = functions)
