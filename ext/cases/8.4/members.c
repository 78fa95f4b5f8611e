/* A class as 8.4's generated code declares it: default handlers, typed constants, virtual properties and #[Deprecated]. */
#include "../case.h"
#include "zend_attributes.h"

static zend_object_handlers handlers;

static zend_result count_elements(zend_object *object, zend_long *count) {
    *count = 42;
    return SUCCESS;
}

static zval *read_property(zend_object *object, zend_string *name, int access, void **cache, zval *result) {
    if (!zend_string_equals_literal(name, "computed")) {
        return zend_std_read_property(object, name, access, cache, result);
    }
    ZVAL_LONG(result, object->ce->default_properties_count);
    return result;
}

static PHP_FUNCTION(former) {}

ZEND_BEGIN_ARG_INFO_EX(takes_either, 0, 0, 1)
    ZEND_ARG_OBJ_TYPE_MASK(0, either, Gauge|Closure, MAY_BE_NULL, NULL)
ZEND_END_ARG_INFO()

static const zend_function_entry methods[] = {
    ZEND_RAW_FENTRY("former", zif_former, takes_either, ZEND_ACC_PUBLIC | ZEND_ACC_DEPRECATED, NULL, "/** Of the method. */")
    ZEND_FE_END
};

static void set_argument(zend_attribute *attribute, int position, zend_known_string_id name, const char *text) {
    attribute->args[position].name = ZSTR_KNOWN(name);
    ZVAL_INTERNED_STR(&attribute->args[position].value, zend_string_init_interned(text, strlen(text), 1));
}

static PHP_MINIT_FUNCTION(members) {
    zend_class_entry template, *class;
    zend_string *deprecated = ZSTR_KNOWN(ZEND_STR_DEPRECATED_CAPITALIZED);
    zend_type integer = ZEND_TYPE_INIT_MASK(MAY_BE_LONG);
    zval value;
    INIT_CLASS_ENTRY(template, "Gauge", methods);
    class = zend_register_internal_class_with_flags(&template, NULL, ZEND_ACC_NOT_SERIALIZABLE);
    class->doc_comment = zend_string_init_interned(ZEND_STRL("/** Of the class. */"), 1);
    handlers = std_object_handlers;
    handlers.count_elements = count_elements;
    handlers.read_property = read_property;
    class->default_object_handlers = &handlers;

    ZVAL_LONG(&value, 7);
    zend_class_constant *constant = zend_declare_typed_class_constant(
        class, ZSTR_CHAR('A'), &value, ZEND_ACC_PUBLIC | ZEND_ACC_DEPRECATED, NULL, integer);
    set_argument(zend_add_class_constant_attribute(class, constant, deprecated, 1), 0, ZEND_STR_SINCE, "1.2");
    zend_attribute *attribute =
        zend_add_function_attribute(zend_hash_str_find_ptr(&class->function_table, ZEND_STRL("former")), deprecated, 2);
    set_argument(attribute, 0, ZEND_STR_SINCE, "1.3");
    set_argument(attribute, 1, ZEND_STR_MESSAGE, "use none");
    ZVAL_UNDEF(&value);
    zend_declare_typed_property(class, zend_string_init_interned(ZEND_STRL("computed"), 1), &value,
        ZEND_ACC_PUBLIC | ZEND_ACC_VIRTUAL, NULL, integer);
    return SUCCESS;
}

static PHP_FUNCTION(construct) {
    zend_class_entry *class = NULL;
    HashTable *arguments;
    CASE_ARGUMENTS("Ch", &class, &arguments);
    object_init_with_constructor(return_value, class, 0, NULL, arguments);
}

CASE_FUNCTIONS(CASE_FE(construct))
CASE_MODULE(.functions = functions, .module_startup_func = PHP_MINIT(members))
