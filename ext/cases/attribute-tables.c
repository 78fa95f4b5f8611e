/* C reads a script's attributes and checks the uses of its own, and Reflection reads C's. */
/* flags: -Wno-format */
#include "case.h"
#include "zend_attributes.h"

static void show(const char *title, HashTable *table, zend_attribute *found, zend_class_entry *scope) {
    php_printf("%s: %s", title, found ? ZSTR_VAL(found->name) : "none");
    zval value;
    for (uint32_t index = 0; found && zend_get_attribute_value(&value, found, index, scope) == SUCCESS; index++) {
        php_printf(" %s=%Z", text_of(found->args[index].name), &value);
        zval_ptr_dtor(&value);
    }
    php_printf("%s\n", found && zend_is_attribute_repeated(table, found) ? ", repeated" : "");
}

static PHP_FUNCTION(show_notes) {
    zend_class_entry *class = NULL;
    CASE_ARGUMENTS("C", &class);
    HashTable *of_method = class->constructor->common.attributes;
    HashTable *of_property = ((zend_property_info *) zend_hash_str_find_ptr(&class->properties_info, "p", 1))->attributes;
    HashTable *of_constant = ((zend_class_constant *) zend_hash_str_find_ptr(&class->constants_table, "C", 1))->attributes;
    show("class", class->attributes, zend_get_attribute_str(class->attributes, "note", 4), class);
    show("method", of_method, zend_get_attribute_str(of_method, "note", 4), class);
    show("first parameter", of_method, zend_get_parameter_attribute_str(of_method, "note", 4, 0), class);
    show("second parameter", of_method, zend_get_parameter_attribute_str(of_method, "note", 4, 1), class);
    show("property", of_property, zend_get_attribute_str(of_property, "note", 4), class);
    show("constant", of_constant, zend_get_attribute_str(of_constant, "note", 4), class);
}

static void validate(zend_attribute *attribute, uint32_t target, zend_class_entry *scope) {
    zend_string *name = zend_get_attribute_target_names(target);
    php_printf("checked on a %s, with %u arguments\n", ZSTR_VAL(name), attribute->argc);
    zend_string_release(name);
}

static PHP_MINIT_FUNCTION(conformance) {
    zend_class_entry class;
    INIT_CLASS_ENTRY(class, "Checked", NULL);
    zend_internal_attribute_register(zend_register_internal_class(&class), ZEND_ATTRIBUTE_TARGET_FUNCTION)->validator = validate;
    zend_function *function = zend_hash_str_find_ptr(CG(function_table), ZEND_STRL("show_notes"));
    ZVAL_LONG(&zend_add_function_attribute(function, zend_string_init_interned(ZEND_STRL("Native"), true), 1)->args[0].value, 5);
    return SUCCESS;
}

CASE_FUNCTIONS(CASE_FE(show_notes))
CASE_MODULE(.functions = functions, .module_startup_func = PHP_MINIT(conformance))
