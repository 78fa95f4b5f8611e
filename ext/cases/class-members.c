/* Static properties, constants, tables of properties and variables, as C reads and writes them. */
#include "case.h"

static PHP_FUNCTION(set_static) {
    zend_class_entry *class = NULL;
    zend_string *name;
    zval *value;
    CASE_ARGUMENTS("CSz", &class, &name, &value);
    RETURN_LONG(Z_TYPE_P(value) == IS_STRING
        ? zend_update_static_property_string(class, ZSTR_VAL(name), ZSTR_LEN(name), Z_STRVAL_P(value))
        : zend_update_static_property_ex(class, name, value));
}

/* Gives a copy of what was found, or "none". */
#define RETURN_FOUND(search) \
    do { \
        zval *found = search; \
        if (found && !Z_ISUNDEF_P(found)) { \
            RETURN_COPY_DEREF(found); \
        } \
        RETURN_STRING("none"); \
    } while (0)

static PHP_FUNCTION(get_static) {
    zend_class_entry *class = NULL;
    zend_string *name;
    bool is_inside, silent;
    CASE_ARGUMENTS("CSbb", &class, &name, &is_inside, &silent);
    RETURN_FOUND(is_inside ? zend_read_static_property_ex(class, name, silent)
        : zend_std_get_static_property(class, name, silent ? BP_VAR_IS : BP_VAR_R));
}

static PHP_FUNCTION(static_method) {
    zend_class_entry *class = NULL;
    zend_string *name;
    CASE_ARGUMENTS("CS", &class, &name);
    zend_function *method = zend_std_get_static_method(class, name, NULL);
    RETURN_STRING(method ? ZSTR_VAL(method->common.function_name) : "none");
}

static PHP_FUNCTION(get_constant) {
    zend_string *name;
    zend_class_entry *scope = NULL;
    zend_long flags = ZEND_FETCH_CLASS_EXCEPTION;
    CASE_ARGUMENTS("S|C!l", &name, &scope, &flags);
    RETURN_FOUND(zend_get_constant_ex(name, scope, flags));
}

static PHP_FUNCTION(add_constant) {
    zend_constant constant;
    ZVAL_STRING(&constant.value, "from C");
    ZEND_CONSTANT_SET_FLAGS(&constant, 0, PHP_USER_CONSTANT);
    constant.name = zend_string_init(ZEND_STRL("Space\\ADDED"), false);
    RETURN_LONG(zend_register_constant(&constant));
}

static PHP_FUNCTION(with_properties) {
    zend_class_entry *class = NULL;
    HashTable *properties;
    CASE_ARGUMENTS("Ch", &class, &properties);
    object_init_ex(return_value, class);
    object_properties_init_ex(Z_OBJ_P(return_value), zend_array_dup(properties));
}

static PHP_FUNCTION(visible_keys) {
    zval *object;
    zend_string *key;
    CASE_ARGUMENTS("o", &object);
    HashTable *all = zend_std_build_object_properties_array(Z_OBJ_P(object));
    array_init(return_value);
    ZEND_HASH_FOREACH_STR_KEY(all, key) {
        add_next_index_bool(return_value, zend_check_property_access(Z_OBJ_P(object), key, false) == SUCCESS);
    } ZEND_HASH_FOREACH_END();
    zend_array_release(all);
}

static PHP_FUNCTION(set_local) {
    zend_string *name;
    bool force;
    zval value;
    CASE_ARGUMENTS("Sb", &name, &force);
    ZVAL_STRING(&value, "set by C");
    RETVAL_LONG(zend_set_local_var(name, &value, force));
    if (Z_LVAL_P(return_value) == FAILURE) {
        zval_ptr_dtor(&value);
    }
}

static PHP_FUNCTION(delete_global) {
    zend_string *name;
    CASE_ARGUMENTS("S", &name);
    RETURN_LONG(zend_delete_global_variable(name));
}

static PHP_FUNCTION(check_as_magic) {
    zend_class_entry *class = NULL;
    zend_string *name, *magic;
    CASE_ARGUMENTS("CSS", &class, &name, &magic);
    zend_check_magic_method_implementation(class, zend_hash_find_ptr(&class->function_table, name), magic, E_WARNING);
}

static PHP_FUNCTION(weakly) {
    zval *argument;
    zend_long integer = 0;
    CASE_ARGUMENTS("z", &argument);
    array_init(return_value);
    zend_copy_parameters_array(1, return_value);
    if (!zend_parse_arg_long_weak(argument, &integer, 1)) {
        zend_wrong_parameter_class_or_long_or_null_error(1, "Thing", argument);
    }
    add_next_index_long(return_value, integer);
}

CASE_FUNCTIONS(CASE_FE(set_static) CASE_FE(get_static) CASE_FE(static_method) CASE_FE(get_constant) CASE_FE(add_constant)
    CASE_FE(with_properties) CASE_FE(visible_keys) CASE_FE(set_local) CASE_FE(delete_global) CASE_FE(check_as_magic)
    CASE_FE(weakly))
CASE_MODULE(.functions = functions)
