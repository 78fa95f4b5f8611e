/* What stable Rust cannot define: variadic functions.
 *
 * Each variadic export hands its arguments, with the rest as a va_list, to the Rust function whose name is its own
 * after "howdah_v_". A fatal error unwinds through these frames, which is why they are built with -fexceptions. */

#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

/* Integers and pointers travel in the same registers, so one type serves for every fixed parameter and result. */
typedef uintptr_t word;

#define LIST(...) __VA_ARGS__
#define FORWARD(name, parameters, arguments) \
    word howdah_v_##name(LIST parameters, va_list rest); \
    word name(LIST parameters, ...) { \
        va_list rest; \
        va_start(rest, last); \
        word result = howdah_v_##name(LIST arguments, rest); \
        va_end(rest); \
        return result; \
    }
#define AFTER_1(name) FORWARD(name, (word last), (last))
#define AFTER_2(name) FORWARD(name, (word a, word last), (a, last))
#define AFTER_3(name) FORWARD(name, (word a, word b, word last), (a, b, last))
#define AFTER_4(name) FORWARD(name, (word a, word b, word c, word last), (a, b, c, last))
#define AFTER_5(name) FORWARD(name, (word a, word b, word c, word d, word last), (a, b, c, d, last))

AFTER_2(zend_parse_parameters)
AFTER_3(zend_parse_parameters_ex)
AFTER_3(zend_parse_method_parameters)
AFTER_4(zend_parse_method_parameters_ex)
AFTER_4(zend_parse_parameter)

AFTER_2(zend_fcall_info_argn)
AFTER_3(zend_hash_apply_with_arguments)
AFTER_3(zend_llist_apply_with_arguments)
AFTER_2(zend_ptr_stack_n_push)
AFTER_2(zend_ptr_stack_n_pop)
AFTER_5(zend_set_hash_symbol)

AFTER_2(zend_strpprintf)
AFTER_2(zend_strpprintf_unchecked)
AFTER_3(zend_spprintf)
AFTER_3(zend_spprintf_unchecked)
AFTER_2(ap_php_asprintf)
AFTER_3(ap_php_snprintf)
AFTER_3(ap_php_slprintf)
AFTER_2(smart_str_append_printf)
AFTER_1(php_printf)
AFTER_1(php_printf_unchecked)
AFTER_2(_php_stream_printf)
AFTER_3(php_stream_wrapper_log_error)

AFTER_2(zend_error)
AFTER_2(zend_error_noreturn)
AFTER_2(zend_error_unchecked)
AFTER_4(zend_error_at)
AFTER_4(zend_error_at_noreturn)
AFTER_3(zend_execute_scripts)
AFTER_3(php_error_docref)
AFTER_4(php_error_docref1)
AFTER_2(zend_throw_error)
AFTER_3(zend_throw_exception_ex)
AFTER_1(zend_type_error)
AFTER_1(zend_value_error)
AFTER_1(zend_argument_count_error)
AFTER_3(zend_argument_error)
AFTER_2(zend_argument_type_error)
AFTER_2(zend_argument_value_error)

AFTER_2(zend_class_implements)
AFTER_1(php_info_print_table_header)
AFTER_1(php_info_print_table_row)
AFTER_2(php_info_print_table_row_ex)
FORWARD(php_error_docref2, (word a, word b, word c, word d, word last), (a, b, c, d, last))

AFTER_2(php_libxml_error_handler)
AFTER_2(php_libxml_ctx_error)
AFTER_2(php_libxml_ctx_warning)

/* An export that only some versions have is an alias, in Rust, of a private name. */
AFTER_4(howdah_private_pretend_error)
