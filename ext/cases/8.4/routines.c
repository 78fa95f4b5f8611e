/* The routines that 8.3 and 8.4 have added, or given other parameters. */
#include "../case.h"
#include "ext/date/php_date.h"
#include "ext/json/php_json.h"
#include "ext/pcre/php_pcre.h"
#include "ext/standard/base64.h"
#include "ext/standard/exec.h"
#include "ext/standard/php_math.h"
#include "ext/standard/php_math_round_mode.h"
#include "zend_smart_str.h"

static PHP_FUNCTION(with_text) {
    zend_string *text, *source;
    zval count, groups;
    CASE_ARGUMENTS("SS", &text, &source);
    array_init(return_value);
    add_next_index_str(return_value, zend_strpprintf_unchecked(0, "<%S|%.2S>", text, text));
    add_next_index_str(return_value,
        php_base64_encode_ex((unsigned char *) ZSTR_VAL(text), ZSTR_LEN(text), PHP_BASE64_NO_PADDING));
    add_next_index_str(return_value, php_escape_shell_arg(source));
    add_next_index_bool(return_value, php_json_validate_ex(ZSTR_VAL(text), ZSTR_LEN(text), 0, 512));
    add_next_index_bool(return_value, zend_string_only_has_ascii_alphanumeric(text));
    ZVAL_UNDEF(&groups);
    php_pcre_match_impl(pcre_get_compiled_regex_cache(source), text, &count, &groups, true, 2, 1);
    add_next_index_zval(return_value, &groups);
}

static PHP_FUNCTION(with_value) {
    zval *value;
    bool has_failed;
    smart_str shown = {0};
    CASE_ARGUMENTS("z", &value);
    zend_long number = zval_try_get_long(value, &has_failed);
    smart_str_append_zval(&shown, value, 3);
    smart_str_0(&shown);
    php_printf("%s, %s, %s, %d, failed: %s\n", zend_zval_type_name(value), zend_zval_value_name(value), text_of(shown.s),
        (int) number, yes_no(has_failed));
    smart_str_free(&shown);
}

static PHP_FUNCTION(number_or_text) {
    zval *value;
    ZEND_PARSE_PARAMETERS_START(1, 1)
        Z_PARAM_NUMBER_OR_STR(value)
    ZEND_PARSE_PARAMETERS_END();
    RETURN_COPY(value);
}

static PHP_FUNCTION(refuse_offset) {
    zval *offset;
    zend_long access;
    CASE_ARGUMENTS("zl", &offset, &access);
    zend_illegal_container_offset(ZSTR_CHAR('C'), offset, access);
}

static PHP_FUNCTION(odds_and_ends) {
    zval *mode, date;
    CASE_ARGUMENTS("O", &mode, rounding_mode_ce);
    array_init(return_value);
    add_next_index_long(return_value, php_math_round_mode_from_enum(Z_OBJ_P(mode)));
    add_next_index_str(return_value, _php_math_number_format_long(ZEND_LONG_MAX, -2, ".", 1, " ", 1));
    add_next_index_str(return_value, zend_string_copy(zend_ini_str(ZEND_STRL("precision"), false)));
    php_date_obj *fields = Z_PHPDATE_P(php_date_instantiate(php_date_get_date_ce(), &date));
    php_date_initialize_from_ts_long(fields, -5, 250);
    add_next_index_str(return_value, php_format_date_obj(ZEND_STRL("c u"), fields));
    zval_ptr_dtor(&date);
    fields = Z_PHPDATE_P(php_date_instantiate(php_date_get_date_ce(), &date));
    php_date_initialize_from_ts_double(fields, -1.25);
    add_next_index_str(return_value, php_format_date_obj(ZEND_STRL("c u"), fields));
    zval_ptr_dtor(&date);
}

static size_t descend(void) {
    volatile char room[1000] = {0};
    if (zend_call_stack_overflowed(EG(stack_limit))) {
        zend_call_stack_size_error();
        return 0;
    }
    return descend() + room[0];
}

static PHP_FUNCTION(recurse) {
    descend();
}

CASE_FUNCTIONS(CASE_FE(with_text) CASE_FE(with_value) CASE_FE(number_or_text) CASE_FE(refuse_offset)
    CASE_FE(odds_and_ends) CASE_FE(recurse))
CASE_MODULE(.functions = functions)
