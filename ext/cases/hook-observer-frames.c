/* Observers see files, generators, closures, magic methods and fibers, and the calls that a fatal error cuts short. */
#include "case.h"
#include "zend_extensions.h"
#include "zend_observer.h"

static int handle, native_handle;

static const char *name_of(zend_execute_data *frame) {
    return frame->func->common.function_name ? ZSTR_VAL(frame->func->common.function_name) : "code";
}

static void begin(zend_execute_data *frame) {
    void **calls = &ZEND_OP_ARRAY_EXTENSION(&frame->func->common, ZEND_USER_CODE(frame->func->type) ? handle : native_handle);
    *calls = (char *) *calls + 1;
    php_printf("begin %s, call %d\n", name_of(frame), (int) (intptr_t) *calls);
}

static void end(zend_execute_data *frame, zval *result) {
    php_printf("end %s: %s\n", name_of(frame), result ? zend_zval_type_name(result) : "nothing");
}

static void begin_second(zend_execute_data *frame) {
    zend_observer_fcall_begin_handler skipped = NULL;
    bool has_left = SINCE_8_4(zend_observer_remove_begin_handler(frame->func, begin_second, &skipped),
        zend_observer_remove_begin_handler(frame->func, begin_second));
    php_printf("second begins, then leaves: %s\n", yes_no(has_left));
    if (skipped) {
        skipped(frame);
    }
}

static void end_second(zend_execute_data *frame, zval *result) {
    php_printf("second ends with argument " ZEND_LONG_FMT "\n", Z_LVAL_P(ZEND_CALL_ARG(frame, 1)));
    ZVAL_LONG(result, 7);
}

static zend_observer_fcall_handlers choose(zend_execute_data *frame) {
    php_printf("asked about %s\n", name_of(frame));
    return (zend_observer_fcall_handlers) {begin, end};
}

static zend_observer_fcall_handlers choose_second(zend_execute_data *frame) {
    bool is_wanted = strcmp(name_of(frame), "changed") == 0;
    return (zend_observer_fcall_handlers) {is_wanted ? begin_second : NULL, is_wanted ? end_second : NULL};
}

static void describe(zend_fiber_context *context) {
    if (context->kind == zend_ce_fiber) {
        php_printf(" fiber with flags %d", zend_fiber_from_context(context)->flags);
    } else {
        php_printf(" main: %s", yes_no(context == EG(main_fiber_context)));
    }
    php_printf(" (status %d)", context->status);
}

static void started(zend_fiber_context *context) {
    php_printf("a fiber starts\n");
}

static void switched(zend_fiber_context *from, zend_fiber_context *to) {
    php_printf("switch from");
    describe(from);
    php_printf(" to");
    describe(to);
    php_printf("\n");
}

static void destroyed(zend_fiber_context *context) {
    php_printf("a fiber is gone\n");
}

static PHP_MINIT_FUNCTION(conformance) {
    handle = zend_get_op_array_extension_handle("conformance");
    native_handle = SINCE_8_4(zend_get_internal_function_extension_handle("conformance"), handle);
    zend_observer_fcall_register(choose);
    zend_observer_fcall_register(choose_second);
    zend_observer_fiber_init_register(started);
    zend_observer_fiber_switch_register(switched);
    zend_observer_fiber_destroy_register(destroyed);
    return SUCCESS;
}

CASE_MODULE(.module_startup_func = PHP_MINIT(conformance))
