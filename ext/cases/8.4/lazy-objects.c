/* Lazy objects and properties with hooks, as C makes and reads them. */
#include "../case.h"

static PHP_FUNCTION(make_lazy) {
    zend_class_entry *class = NULL;
    zend_fcall_info call;
    zend_fcall_info_cache target;
    bool is_proxy;
    CASE_ARGUMENTS("CFb", &class, &call, &target, &is_proxy);
    php_printf("can be lazy: %s\n", yes_no(zend_class_can_be_lazy(class)));
    zend_object *object = zend_object_make_lazy(NULL, class, &call.function_name, &target,
        is_proxy ? ZEND_LAZY_OBJECT_STRATEGY_PROXY : ZEND_LAZY_OBJECT_STRATEGY_GHOST);
    if (object) {
        RETURN_OBJ(object);
    }
}

static PHP_FUNCTION(inspect) {
    zval *value, *slot;
    CASE_ARGUMENTS("o", &value);
    zend_object *object = Z_OBJ_P(value);
    php_printf("initialised: %s, %u properties\n", yes_no(zend_lazy_object_initialized(object)),
        zend_array_count(zend_get_properties_no_lazy_init(object)));
    ZEND_HASH_FOREACH_VAL(zend_std_get_properties_ex(object), slot) {
        zend_property_info *property = zend_get_property_info_for_slot(object, Z_INDIRECT_P(slot));
        php_printf("%s is %s, writable: %s\n", ZSTR_VAL(property->name), zend_zval_value_name(Z_INDIRECT_P(slot)),
            yes_no(!(property->flags & ZEND_ACC_PPP_SET_MASK) || zend_asymmetric_property_has_set_access(property)));
    } ZEND_HASH_FOREACH_END();
    php_printf("initialised: %s\n", yes_no(zend_lazy_object_initialized(object)));
}

static PHP_FUNCTION(finish) {
    zval *value;
    bool initialises;
    CASE_ARGUMENTS("ob", &value, &initialises);
    RETURN_OBJ_COPY((initialises ? zend_lazy_object_init : zend_lazy_object_mark_as_initialized)(Z_OBJ_P(value)));
}

static PHP_FUNCTION(through_hooks) {
    zval *value, *entry, read;
    zend_string *name;
    CASE_ARGUMENTS("o", &value);
    array_init(return_value);
    HashTable *shown = zend_get_properties_for(value, ZEND_PROP_PURPOSE_JSON);
    ZEND_HASH_FOREACH_STR_KEY_VAL_IND(shown, name, entry) {
        /* php leaves it to the caller to run a hook. */
        if (Z_TYPE_P(entry) == IS_PTR) {
            entry = zend_read_property_ex(NULL, Z_OBJ_P(value), name, false, &read);
        }
        add_assoc_long(return_value, ZSTR_VAL(name), zval_get_long(entry));
    } ZEND_HASH_FOREACH_END();
    zend_release_properties(shown);
}

CASE_FUNCTIONS(CASE_FE(make_lazy) CASE_FE(inspect) CASE_FE(finish) CASE_FE(through_hooks))
CASE_MODULE(.functions = functions)
