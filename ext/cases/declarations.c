/* Functions that are registered late, the details of declared members, and the end of persistent resources. */
#include "case.h"

static int lasting_type;

static void close_lasting(zend_resource *resource) {
    CASE_PRINT("closed: %s\n", (char *) resource->ptr);
}

static PHP_FUNCTION(late) {
    RETURN_STRING("late");
}

static const zend_function_entry fresh[] = {CASE_FE(late) ZEND_FE_END};
static const zend_function_entry clashing[] = {
    ZEND_FALIAS(innocent, late, case_any_arguments) ZEND_FALIAS(STRLEN, late, case_any_arguments) ZEND_FE_END};

static PHP_FUNCTION(register_both) {
    php_printf("%d ", zend_register_functions(NULL, fresh, NULL, MODULE_TEMPORARY));
    php_printf("%d\n", zend_register_functions(NULL, clashing, NULL, MODULE_TEMPORARY));
}

static PHP_FUNCTION(unregister) {
    zend_unregister_functions(fresh, -1, NULL);
}

static PHP_FUNCTION(types_of_entries) {
    zval *object, *entry;
    HashPosition position;
    CASE_ARGUMENTS("o", &object);
    HashTable *table = Z_OBJPROP_P(object);
    zend_hash_internal_pointer_reset_ex(table, &position);
    for (; (entry = zend_hash_get_current_data_ex(table, &position)); zend_hash_move_forward_ex(table, &position)) {
        php_printf("%s ", Z_TYPE_P(entry) == IS_INDIRECT ? "indirect" : "direct");
    }
    php_printf("\n");
}

static PHP_FUNCTION(keep_resources) {
    zend_resource by_hand = {.type = lasting_type, .ptr = "by hand"};
    php_printf("references: %u\n", GC_REFCOUNT(zend_register_persistent_resource("a", 1, "first", lasting_type)));
    zend_hash_str_update_mem(&EG(persistent_list), "b", 1, &by_hand, sizeof by_hand);
}

static zend_string *word(const char *text) {
    return zend_string_init_interned(text, strlen(text), true);
}

static PHP_MINIT_FUNCTION(conformance) {
    zend_class_entry template;
    zval unset;
    lasting_type = zend_register_list_destructors_ex(NULL, close_lasting, "lasting", module_number);
    INIT_CLASS_ENTRY(template, "Declared", NULL);
    zend_class_entry *class = zend_register_internal_class(&template);
    zend_declare_property_long(class, ZEND_STRL("twice"), 1, ZEND_ACC_PUBLIC);
    zend_declare_property_long(class, ZEND_STRL("twice"), 2, ZEND_ACC_PUBLIC);
    zend_declare_property_bool(class, ZEND_STRL("wide"), 256, ZEND_ACC_PUBLIC);
    zend_type_list *both = malloc(ZEND_TYPE_LIST_SIZE(2));
    both->num_types = 2;
    both->types[0] = (zend_type) ZEND_TYPE_INIT_CLASS(word("Countable"), 0, 0);
    both->types[1] = (zend_type) ZEND_TYPE_INIT_CLASS(word("Traversable"), 0, 0);
    ZVAL_UNDEF(&unset);
    zend_declare_typed_property(class, word("both"), &unset, ZEND_ACC_PUBLIC, word("/** Both. */"), (zend_type) ZEND_TYPE_INIT_INTERSECTION(both, 0));
    return SUCCESS;
}

CASE_FUNCTIONS(CASE_FE(register_both) CASE_FE(unregister) CASE_FE(types_of_entries) CASE_FE(keep_resources))
CASE_MODULE(.functions = functions, .module_startup_func = PHP_MINIT(conformance))
