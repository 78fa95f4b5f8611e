/* A cycle through an object's own emalloc memory is collected, unless something else holds a value of it there too. */
#include "case.h"

typedef struct holder { struct contents *contents; zend_object object; } holder;
typedef struct contents { holder *owner; zval value; } contents;

static zend_object_handlers handlers;
static zval **elsewhere; /* malloc memory that points at emalloc memory */

static holder *holder_of(zend_object *object) {
    return (holder *) ((char *) object - offsetof(holder, object));
}

static zend_object *create(zend_class_entry *class) {
    holder *made = zend_object_alloc(sizeof(holder), class);
    zend_object_std_init(&made->object, class);
    made->object.handlers = &handlers;
    made->contents = ecalloc(1, sizeof(contents));
    made->contents->owner = made;
    return &made->object;
}

static void destroy(zend_object *object) {
    /* What a handler makes and leaves with the living must outlast the collection. */
    zval note;
    ZVAL_STRING(&note, "a holder was freed");
    zend_hash_str_update(&EG(symbol_table), ZEND_STRL("note"), &note);
    zval_ptr_dtor(&holder_of(object)->contents->value);
    efree(holder_of(object)->contents);
    zend_object_std_dtor(object);
}

static HashTable *get_gc(zend_object *object, zval **slots, int *count) {
    zend_get_gc_buffer *buffer = zend_get_gc_buffer_create();
    zval *value = &holder_of(object)->contents->value;
    if (Z_TYPE_P(value) == IS_OBJECT) {
        zend_get_gc_buffer_add_obj(buffer, Z_OBJ_P(value));
    }
    zend_get_gc_buffer_use(buffer, slots, count);
    return NULL;
}

static PHP_FUNCTION(put) {
    zval *object, *value;
    CASE_ARGUMENTS("oz", &object, &value);
    ZVAL_COPY(&holder_of(Z_OBJ_P(object))->contents->value, value);
}

static PHP_FUNCTION(keep_elsewhere) {
    zval *value;
    CASE_ARGUMENTS("z", &value);
    elsewhere = malloc(sizeof *elsewhere);
    *elsewhere = emalloc(sizeof(zval));
    ZVAL_COPY(*elsewhere, value);
}

static PHP_MINIT_FUNCTION(conformance) {
    zend_class_entry class;
    INIT_CLASS_ENTRY(class, "Holder", NULL);
    zend_register_internal_class(&class)->create_object = create;
    handlers = std_object_handlers;
    handlers.offset = offsetof(holder, object);
    handlers.free_obj = destroy;
    handlers.get_gc = get_gc;
    return SUCCESS;
}

CASE_FUNCTIONS(CASE_FE(put) CASE_FE(keep_elsewhere))
CASE_MODULE(.functions = functions, .module_startup_func = PHP_MINIT(conformance))
