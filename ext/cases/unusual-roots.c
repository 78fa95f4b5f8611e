/* A thread-local variable is a root, and so is a pointer to an array's elements or to their end. */
#include "case.h"

static __thread zval local;
static zval *element;
static Bucket *end;

static PHP_FUNCTION(hold) {
    zval *value, *list, *map;
    CASE_ARGUMENTS("zaa", &value, &list, &map);
    ZVAL_COPY(&local, value);
    Z_TRY_ADDREF_P(list);
    element = zend_hash_index_find(Z_ARR_P(list), 1);
    Z_TRY_ADDREF_P(map);
    end = Z_ARR_P(map)->arData + Z_ARR_P(map)->nNumUsed;
}

static PHP_FUNCTION(held) {
    php_printf("%s\n%s\n%s\n", Z_STRVAL(local), Z_STRVAL_P(element), Z_STRVAL(end[-1].val));
}

CASE_FUNCTIONS(CASE_FE(hold) CASE_FE(held))
CASE_MODULE(.functions = functions)
