/* An extension that keeps a string in malloc memory, where no collector looks, with or without a pin. */

#include "php.h"

#include "howdah.h"

static zval *kept;

static void forget(void) {
    if (kept) {
        howdah_unpin(Z_STR_P(kept));
        zval_ptr_dtor(kept);
        free(kept);
        kept = NULL;
    }
}

ZEND_BEGIN_ARG_WITH_RETURN_TYPE_INFO_EX(arginfo_keeper_keep, 0, 2, _IS_BOOL, 0)
    ZEND_ARG_TYPE_INFO(0, text, IS_STRING, 0)
    ZEND_ARG_TYPE_INFO(0, pin, _IS_BOOL, 0)
ZEND_END_ARG_INFO()

/* Keeps a string in place of the last one, and says whether it is pinned. */
PHP_FUNCTION(keeper_keep) {
    zend_string *text;
    bool pin;
    ZEND_PARSE_PARAMETERS_START(2, 2)
        Z_PARAM_STR(text)
        Z_PARAM_BOOL(pin)
    ZEND_PARSE_PARAMETERS_END();

    forget();
    kept = pemalloc(sizeof *kept, true);
    ZVAL_STR_COPY(kept, text);
    if (pin) {
        howdah_pin(text);
    }
    RETURN_BOOL(howdah_is_pinned(text));
}

ZEND_BEGIN_ARG_WITH_RETURN_TYPE_INFO_EX(arginfo_keeper_first_byte, 0, 0, IS_LONG, 1)
ZEND_END_ARG_INFO()

/* The first byte of the kept string, which is still safe to read if that has been poisoned. */
PHP_FUNCTION(keeper_first_byte) {
    ZEND_PARSE_PARAMETERS_NONE();
    if (kept) {
        RETURN_LONG((unsigned char) Z_STRVAL_P(kept)[0]);
    }
}

static PHP_RSHUTDOWN_FUNCTION(keeper) {
    forget();
    return SUCCESS;
}

static const zend_function_entry keeper_functions[] = {
    PHP_FE(keeper_keep, arginfo_keeper_keep)
    PHP_FE(keeper_first_byte, arginfo_keeper_first_byte)
    PHP_FE_END
};

zend_module_entry keeper_module_entry = {
    STANDARD_MODULE_HEADER, "keeper", keeper_functions, NULL, NULL, NULL, PHP_RSHUTDOWN(keeper), NULL, "1.0",
    STANDARD_MODULE_PROPERTIES
};

ZEND_GET_MODULE(keeper)
