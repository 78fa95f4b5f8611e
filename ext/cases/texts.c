/* Formatting, escaping, comparing and reading strings. */
/* flags: -Wno-format -Wno-deprecated-declarations */
#include "case.h"
#include "zend_smart_str.h"
#include "zend_smart_string.h"

#include <math.h>

#define SHOW(format, ...) \
    do { \
        char bounded[80]; \
        snprintf(bounded, sizeof bounded, format, __VA_ARGS__); \
        php_printf("%-8s [" format "] [%s]\n", format, __VA_ARGS__, bounded); \
    } while (0)

static void append(smart_string *buffer, const char *format, ...) {
    va_list rest;
    va_start(rest, format);
    php_printf_to_smart_string(buffer, format, rest);
    va_end(rest);
}

static PHP_FUNCTION(formats) {
    SHOW("%f", -INFINITY);
    SHOW("%+e", INFINITY);
    SHOW("%F", NAN);
    SHOW("%08.2f", -1.5);
    SHOW("%-8.2f", -0.001);
    SHOW("%e", 0.0);
    SHOW("%#.0E", 1e-100);
    SHOW("%g", -0.0);
    SHOW("%.*H", -1, 0.1 + 0.2);
    SHOW("%.1f", 1e22);
    SHOW("%+ d", 1);
    SHOW("%-05d", 1);
    SHOW("%#.3o", 8);
    SHOW("%hhd", 300);
    SHOW("%lu", -1L);
    SHOW("%p", NULL);
    SHOW("%.2s", NULL);
    SHOW("%*s", -4, "a");
    SHOW("%Lg %d", 2.5L, 7);
    char long_text[700] = {0}, *made, digits[512];
    memset(long_text, 'x', 699);
    php_printf("a long precision: %zu\n", spprintf(&made, 0, "%.600s", long_text));
    efree(made);
    php_printf("%d ", ap_php_asprintf(&made, "%s-%d", "a", 1));
    smart_string buffer = {0};
    append(&buffer, "%s", made);
    append(&buffer, "%.300s", long_text);
    php_printf("%zu %.5s\n", buffer.len, buffer.c);
    smart_string_free(&buffer);
    free(made);
    bool is_negative;
    size_t length;
    made = ap_php_conv_10(-42, false, &is_negative, digits + 80, &length);
    php_printf("%d %.*s ", is_negative, (int) length, made);
    made = ap_php_conv_p2(0xbeef, 4, 'X', digits + 80, &length);
    php_printf("%.*s ", (int) length, made);
    made = php_conv_fp('E', -1234.5, false, 2, ',', &is_negative, digits, &length);
    php_printf("%d %.*s\n", is_negative, (int) length, made);
}

static PHP_FUNCTION(scalar) {
    zval *value;
    smart_str buffer = {0};
    CASE_ARGUMENTS("z", &value);
    smart_str_append_scalar(&buffer, value, 10);
    RETURN_STR(smart_str_extract(&buffer));
}

static PHP_FUNCTION(comparisons) {
    zval *a, *b, two;
    CASE_ARGUMENTS("zz", &a, &b);
    ZVAL_LONG(&two, 2);
    php_printf("%d %d %d", string_compare_function(a, b), string_case_compare_function(a, b), ZEND_NORMALIZE_BOOL(string_locale_compare_function(a, b)));
    if (Z_TYPE_P(a) == IS_STRING) {
        php_printf(" %d %d %d", zend_binary_zval_strcmp(a, b), zend_binary_zval_strncmp(a, b, &two), zendi_smart_strcmp(Z_STR_P(a), Z_STR_P(b)));
        php_printf(" %d", zend_binary_strncasecmp_l(Z_STRVAL_P(a), Z_STRLEN_P(a), Z_STRVAL_P(b), Z_STRLEN_P(b), 3));
    }
    php_printf("\n");
}

static PHP_FUNCTION(readings) {
    char *text;
    const char *ends[3];
    size_t length;
    CASE_ARGUMENTS("s", &text, &length);
    double hex = zend_hex_strtod(text, &ends[0]), octal = zend_oct_strtod(text, &ends[1]), binary = zend_bin_strtod(text, &ends[2]);
    php_printf("%s: %.0f/%td %.0f/%td %.0f/%td %d", text, hex, ends[0] - text, octal, ends[1] - text, binary, ends[2] - text, zend_atoi(text, 0));
    char *upper = zend_str_toupper_dup_ex(text, length), *lower = zend_str_tolower_dup_ex(text, length);
    php_printf(" %s %s\n", upper, lower);
    upper ? efree(upper) : (void) 0;
    lower ? efree(lower) : (void) 0;
}

static PHP_FUNCTION(conversions) {
    zval *value, negated;
    CASE_ARGUMENTS("z", &value);
    boolean_not_function(&negated, value);
    php_printf("%s %d %ld", ZSTR_VAL(zend_zval_get_legacy_type(value)), zend_is_true(&negated), zval_get_long_ex(value, true));
    php_printf(" countable: %s\n", yes_no(zend_is_countable(value)));
    bitwise_not_function(return_value, value);
}

CASE_FUNCTIONS(CASE_FE(formats) CASE_FE(scalar) CASE_FE(comparisons) CASE_FE(readings) CASE_FE(conversions))
CASE_MODULE(.functions = functions)
