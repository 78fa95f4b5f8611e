/* A replacement of zend_execute_ex also runs generators and included code, and may open a zend_try. */
#include "case.h"

static void (*previous)(zend_execute_data *);

static void traced(zend_execute_data *frame) {
    zend_string *name = frame->func->common.function_name;
    php_printf("enter %s\n", text_of(name));
    zend_try {
        previous(frame);
    } zend_catch {
        php_printf("cut short: %s\n", text_of(name));
        zend_bailout();
    } zend_end_try();
}

static PHP_MINIT_FUNCTION(conformance) {
    previous = zend_execute_ex;
    zend_execute_ex = traced;
    return SUCCESS;
}

CASE_MODULE(.module_startup_func = PHP_MINIT(conformance))
