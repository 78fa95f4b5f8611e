/* An extension with one memory bug of each kind. Each function is its own correct twin until planted_bugs(true). */

#include "php.h"

#include "howdah.h"

static bool buggy;

/* What is kept from one call to the next. It is in malloc memory, where no collector looks. */
static struct {
    char *buffer;
    zend_array *array;
    zval value;
} *kept;

/* Hides a pointer from the compiler, which would warn of these bugs, or remove them. */
static void *opaque(void *pointer) {
    __asm__ volatile("" : "+r"(pointer) : : "memory");
    return pointer;
}

PHP_FUNCTION(planted_bugs) {
    ZEND_PARSE_PARAMETERS_START(1, 1)
        Z_PARAM_BOOL(buggy)
    ZEND_PARSE_PARAMETERS_END();
}

/* A read that no export sees, and that nothing follows. */
PHP_FUNCTION(planted_read_after_free) {
    char *text = estrdup("planted");
    volatile char *alias = opaque(text);
    char first = *alias;
    efree(text);
    RETURN_LONG(buggy ? *alias : first);
}

PHP_FUNCTION(planted_write_after_free) {
    char *text = emalloc(40);
    volatile char *alias = opaque(text);
    alias[12] = 1;
    efree(text);
    if (buggy) {
        alias[12] = 2;
    }
    RETURN_TRUE;
}

PHP_FUNCTION(planted_print_after_free) {
    char *text = estrdup("planted\n");
    char *alias = opaque(text);
    if (buggy) {
        efree(text);
    }
    PHPWRITE(alias, 8);
    if (!buggy) {
        efree(text);
    }
}

/* Follows a link that it has read from a freed node. */
PHP_FUNCTION(planted_walk_after_free) {
    struct node {
        struct node *next;
    } *list = NULL;
    for (int count = 0; count < 3; count++) {
        struct node *node = emalloc(sizeof *node);
        node->next = list;
        list = node;
    }
    while (list) {
        struct node *node = opaque(list), *next = list->next;
        efree(list);
        list = buggy ? node->next : next;
    }
}

PHP_FUNCTION(planted_use_after_realloc) {
    char *text = estrdup("planted\n");
    char *old = opaque(text);
    text = erealloc(text, 100);
    PHPWRITE(buggy ? old : text, 8);
    efree(text);
}

PHP_FUNCTION(planted_double_free) {
    char *text = emalloc(24);
    char *alias = opaque(text);
    efree(text);
    if (buggy) {
        efree(alias);
    }
    RETURN_TRUE;
}

PHP_FUNCTION(planted_double_release) {
    zend_string *text = zend_string_init("planted", 7, false);
    zend_string *alias = opaque(buggy ? text : zend_string_copy(text));
    zend_string_release(text);
    zend_string_release(alias);
    RETURN_TRUE;
}

/* Forgets the room for the closing NUL. */
PHP_FUNCTION(planted_overflow) {
    char *text = opaque(emalloc(buggy ? 7 : 8));
    memcpy(text, "planted", 8);
    efree(opaque(text));
    RETURN_TRUE;
}

/* Overruns a string that it returns, and that is therefore not freed under it. */
PHP_FUNCTION(planted_overflow_result) {
    zend_string *text = zend_string_alloc(7, false);
    memset(opaque(ZSTR_VAL(text)), 0, buggy ? 9 : 8);
    RETURN_NEW_STR(text);
}

/* Returns its argument without a count for the result. */
PHP_FUNCTION(planted_missing_addref) {
    zval *value;
    ZEND_PARSE_PARAMETERS_START(1, 1)
        Z_PARAM_ZVAL(value)
    ZEND_PARSE_PARAMETERS_END();
    ZVAL_COPY_VALUE(return_value, value);
    if (!buggy) {
        Z_TRY_ADDREF_P(return_value);
    }
}

/* Holds a pointer to an element while the array grows. */
PHP_FUNCTION(planted_stale_element) {
    array_init(return_value);
    add_next_index_long(return_value, 1);
    zval *first = zend_hash_index_find(Z_ARRVAL_P(return_value), 0);
    for (int number = 2; number <= 100; number++) {
        add_next_index_long(return_value, number);
    }
    ZVAL_LONG(buggy ? first : zend_hash_index_find(Z_ARRVAL_P(return_value), 0), 0);
}

/* Keeps an array as a bare pointer, which a write to the variable replaces with a copy. */
PHP_FUNCTION(planted_keep_array) {
    zval *array;
    ZEND_PARSE_PARAMETERS_START(1, 1)
        Z_PARAM_ARRAY(array)
    ZEND_PARSE_PARAMETERS_END();
    kept->array = Z_ARR_P(array);
    if (!buggy) {
        ZVAL_COPY(&kept->value, array);
        howdah_pin(kept->array);
    }
}

PHP_FUNCTION(planted_count_kept) {
    RETURN_LONG(zend_array_count(kept->array));
}

/* Counts correctly, which is enough for PHP, but does not pin. */
PHP_FUNCTION(planted_keep) {
    zval *value;
    ZEND_PARSE_PARAMETERS_START(1, 1)
        Z_PARAM_ZVAL(value)
    ZEND_PARSE_PARAMETERS_END();
    ZVAL_COPY(&kept->value, value);
    if (!buggy) {
        howdah_pin(Z_COUNTED_P(value));
    }
}

PHP_FUNCTION(planted_kept) {
    RETURN_COPY(&kept->value);
}

/* Makes a buffer once for the process, in memory that lasts for one request. */
PHP_FUNCTION(planted_cache) {
    if (!kept->buffer) {
        kept->buffer = pestrdup("planted\n", !buggy);
    }
    RETURN_LONG(PHPWRITE(kept->buffer, 8));
}

PHP_FUNCTION(planted_leak_buffer) {
    char **rows = opaque(emalloc(3 * sizeof *rows));
    rows[0] = estrdup("lost with the rows, and not reported beside them");
    if (!buggy) {
        efree(rows[0]);
        efree(rows);
    }
    opaque(rows);
}

PHP_FUNCTION(planted_leak_string) {
    zend_string *text = opaque(zend_string_init("planted", 7, false));
    if (!buggy) {
        zend_string_release(text);
    }
}

PHP_FUNCTION(planted_leak_count) {
    zval *value, copy;
    ZEND_PARSE_PARAMETERS_START(1, 1)
        Z_PARAM_ZVAL(value)
    ZEND_PARSE_PARAMETERS_END();
    ZVAL_COPY(&copy, value);
    if (!buggy) {
        zval_ptr_dtor(&copy);
    }
}

PHP_FUNCTION(planted_crash) {
    zend_long number = 1;
    RETURN_LONG(*(zend_long *) opaque(buggy ? NULL : &number));
}

static PHP_MINIT_FUNCTION(planted) {
    kept = pecalloc(1, sizeof *kept, true);
    return SUCCESS;
}

static PHP_RSHUTDOWN_FUNCTION(planted) {
    zval_ptr_dtor(&kept->value);
    ZVAL_UNDEF(&kept->value);
    return SUCCESS;
}

ZEND_BEGIN_ARG_INFO_EX(arginfo, 0, 0, 0)
    ZEND_ARG_INFO(0, value)
ZEND_END_ARG_INFO()

static const zend_function_entry planted_functions[] = {
    PHP_FE(planted_bugs, arginfo)
    PHP_FE(planted_read_after_free, arginfo)
    PHP_FE(planted_write_after_free, arginfo)
    PHP_FE(planted_print_after_free, arginfo)
    PHP_FE(planted_walk_after_free, arginfo)
    PHP_FE(planted_use_after_realloc, arginfo)
    PHP_FE(planted_double_free, arginfo)
    PHP_FE(planted_double_release, arginfo)
    PHP_FE(planted_overflow, arginfo)
    PHP_FE(planted_overflow_result, arginfo)
    PHP_FE(planted_missing_addref, arginfo)
    PHP_FE(planted_stale_element, arginfo)
    PHP_FE(planted_keep_array, arginfo)
    PHP_FE(planted_count_kept, arginfo)
    PHP_FE(planted_keep, arginfo)
    PHP_FE(planted_kept, arginfo)
    PHP_FE(planted_cache, arginfo)
    PHP_FE(planted_leak_buffer, arginfo)
    PHP_FE(planted_leak_string, arginfo)
    PHP_FE(planted_leak_count, arginfo)
    PHP_FE(planted_crash, arginfo)
    PHP_FE_END
};

zend_module_entry planted_module_entry = {
    STANDARD_MODULE_HEADER, "planted", planted_functions, PHP_MINIT(planted), NULL, NULL, PHP_RSHUTDOWN(planted), NULL,
    "1.0", STANDARD_MODULE_PROPERTIES
};

ZEND_GET_MODULE(planted)
