/* A callback that is kept as a zend_fcall_info_cache alone, which holds its closure and may stand in for __call. */
#include "../case.h"

static zend_fcall_info_cache kept;

static PHP_FUNCTION(keep) {
    zend_fcall_info call;
    zend_fcall_info_cache target;
    CASE_ARGUMENTS("F", &call, &target);
    zend_fcc_dup(&kept, &target);
}

static PHP_FUNCTION(call_kept) {
    zval *argument;
    CASE_ARGUMENTS("z", &argument);
    zend_call_known_fcc(&kept, return_value, 1, argument, NULL);
}

static PHP_FUNCTION(take_back) {
    zend_get_callable_zval_from_fcc(&kept, return_value);
    zend_fcc_dtor(&kept);
}

CASE_FUNCTIONS(CASE_FE(keep) CASE_FE(call_kept) CASE_FE(take_back))
CASE_MODULE(.functions = functions)
