/* The routines that show, merge, encode, search and date values. */
#include "case.h"
#include "ext/date/php_date.h"
#include "ext/json/php_json.h"
#include "ext/pcre/php_pcre.h"
#include "ext/random/php_random.h"
#include "ext/standard/php_array.h"
#include "ext/standard/php_http.h"
#include "ext/standard/php_string.h"
#include "ext/standard/php_var.h"
#include "ext/standard/scanf.h"
#include "ext/standard/url.h"
#include "zend_smart_str.h"

#define BYTES(text) ZSTR_VAL(text), ZSTR_LEN(text)

static PHP_FUNCTION(show_nested) {
    zval *value;
    CASE_ARGUMENTS("z", &value);
    php_var_dump(value, 3);
    php_var_export(value, 3);
    php_printf("\n");
}

static PHP_FUNCTION(combined) {
    HashTable *first, *second;
    bool merges;
    CASE_ARGUMENTS("hhb", &first, &second, &merges);
    RETVAL_ARR(zend_array_dup(first));
    (merges ? php_array_merge_recursive : php_array_replace_recursive)(Z_ARRVAL_P(return_value), second);
    add_assoc_long(return_value, "count", php_count_recursive(Z_ARRVAL_P(return_value)));
}

static PHP_FUNCTION(encode) {
    zval *value;
    zend_long options, depth;
    smart_str json = {0};
    CASE_ARGUMENTS("zll", &value, &options, &depth);
    bool succeeded = php_json_encode_ex(&json, value, options, depth) == SUCCESS;
    smart_str_0(&json);
    php_printf("%s, error %d\n", succeeded ? text_of(json.s) : "failed", JSON_G(error_code));
    smart_str_free(&json);
    RETURN_STR(php_json_encode_string("a/\"", 3, options));
}

static PHP_FUNCTION(query) {
    HashTable *data;
    smart_str text = {0};
    CASE_ARGUMENTS("h", &data);
#if PHP_VERSION_ID >= 80300
    zend_string *prefix = ZSTR_INIT_LITERAL("in%5B", 0);
    php_url_encode_hash_ex(data, &text, "n", 1, NULL, NULL, NULL, PHP_QUERY_RFC1738);
    php_url_encode_hash_ex(data, &text, NULL, 0, prefix, NULL, ZSTR_CHAR(';'), PHP_QUERY_RFC3986);
    zend_string_release(prefix);
#else
    php_url_encode_hash_ex(data, &text, "n", 1, NULL, 0, NULL, 0, NULL, NULL, PHP_QUERY_RFC1738);
    php_url_encode_hash_ex(data, &text, NULL, 0, "in%5B", 5, "%5D", 3, NULL, ";", PHP_QUERY_RFC3986);
#endif
    RETURN_STR(smart_str_extract(&text));
}

static PHP_FUNCTION(read_with) {
    zend_string *text;
    HashTable *options;
    CASE_ARGUMENTS("Sh", &text, &options);
    php_unserialize_with_options(return_value, BYTES(text), options, "read_with");
}

static PHP_FUNCTION(read_limited) {
    zend_string *text;
    HashTable *classes;
    php_unserialize_data_t reading;
    CASE_ARGUMENTS("Sh", &text, &classes);
    const unsigned char *cursor = (unsigned char *) ZSTR_VAL(text);
    PHP_VAR_UNSERIALIZE_INIT(reading);
    php_var_unserialize_set_allowed_classes(reading, classes);
    php_var_unserialize_set_max_depth(reading, 3);
    php_var_unserialize_set_cur_depth(reading, 1);
    bool succeeded = php_var_unserialize(return_value, &cursor, cursor + ZSTR_LEN(text), &reading);
    php_printf("read: %s, same classes: %s, limit %d\n", yes_no(succeeded),
        yes_no(php_var_unserialize_get_allowed_classes(reading) == classes), (int) php_var_unserialize_get_max_depth(reading));
    PHP_VAR_UNSERIALIZE_DESTROY(reading);
}

static PHP_FUNCTION(search) {
    zend_string *source, *subject;
    zval pieces, kept;
    size_t count = 0;
    uint32_t groups, own, options = 0;
    CASE_ARGUMENTS("SS", &source, &subject);
    array_init(return_value);
    add_next_index_str(return_value, php_pcre_replace(source, subject, BYTES(subject), ZSTR_CHAR('_'), 2, &count));
    SINCE_8_4(pcre_get_compiled_regex(source, &groups), pcre_get_compiled_regex_ex(source, &groups, &own, &options));
    php_printf("%d replaced, %d groups, caseless: %s\n", (int) count, groups, yes_no(options & PCRE2_CASELESS));
    pcre_cache_entry *pattern = pcre_get_compiled_regex_cache(source);
    php_pcre_pce_incref(pattern);
    php_pcre_split_impl(pattern, subject, &pieces, 3, 0);
    php_pcre_grep_impl(pattern, &pieces, &kept, 0);
    php_pcre_pce_decref(pattern);
    add_next_index_zval(return_value, &pieces);
    add_next_index_zval(return_value, &kept);
}

static PHP_FUNCTION(scan) {
    char *text, *format;
    size_t length;
    zval *variables = NULL;
    int count = 0;
    CASE_ARGUMENTS("ss*", &text, &length, &format, &length, &variables, &count);
    php_printf("scanned: %d\n", php_sscanf_internal(text, format, count, variables, 0, return_value));
}

static PHP_FUNCTION(make_date) {
    zend_string *text;
    char *format = NULL;
    size_t length;
    zend_long options;
    CASE_ARGUMENTS("Ss!l", &text, &format, &length, &options);
    php_date_obj *date = Z_PHPDATE_P(php_date_instantiate(php_date_get_immutable_ce(), return_value));
    if (!php_date_initialize(date, BYTES(text), format, NULL, options)) {
        zval_ptr_dtor(return_value);
        RETURN_NULL();
    }
    date->time->us = 250;
    zend_string *shown = php_format_date("D H:i", 5, date->time->sse, true);
    php_printf("%s, %d %d %d\n", ZSTR_VAL(shown), php_idate('H', date->time->sse, false),
        php_idate('H', date->time->sse, true), php_idate('?', 0, true));
    zend_string_release(shown);
}

static PHP_FUNCTION(utc_time) {
    php_mktime(INTERNAL_FUNCTION_PARAM_PASSTHRU, true);
}

#if PHP_VERSION_ID >= 80400
typedef void random_state;
#define GENERATOR (php_random_algo_with_state) {&stepping, &status}
#else
typedef php_random_status random_state;
#define GENERATOR &stepping, (random_state *) &status
#endif

static zend_long stepping_range(random_state *status, zend_long least, zend_long most) {
    return least + (*(size_t *) status += 7) % (most - least + 1);
}

static PHP_FUNCTION(by_chance) {
    static const php_random_algo stepping = {.range = stepping_range};
    size_t status = 0;
    HashTable *items;
    zval keys;
    char text[] = "abcdef";
    CASE_ARGUMENTS("h", &items);
    RETVAL_ARR(zend_array_dup(items));
    php_array_pick_keys(GENERATOR, return_value, 2, &keys, false);
    php_array_data_shuffle(GENERATOR, return_value);
    php_binary_string_shuffle(GENERATOR, text, 6);
    add_next_index_zval(return_value, &keys);
    add_next_index_string(return_value, text);
    php_mt_srand(5);
    add_next_index_long(return_value, php_mt_rand());
    add_next_index_long(return_value, php_mt_rand_common(1, 100));
    add_next_index_long(return_value, SINCE_8_4(php_mt_rand(), php_rand()));
}

CASE_FUNCTIONS(CASE_FE(show_nested) CASE_FE(combined) CASE_FE(encode) CASE_FE(query) CASE_FE(read_with)
    CASE_FE(read_limited) CASE_FE(search) CASE_FE(scan) CASE_FE(make_date) CASE_FE(utc_time) CASE_FE(by_chance))
CASE_MODULE(.functions = functions)
