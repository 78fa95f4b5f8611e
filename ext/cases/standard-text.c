/* The routines of ext/standard for text, numbers and digests. */
#include "case.h"
#include "ext/hash/php_hash.h"
#include "ext/hash/php_hash_sha.h"
#include "ext/standard/crc32.h"
#include "ext/standard/html.h"
#include "ext/standard/info.h"
#include "ext/standard/md5.h"
#include "ext/standard/php_crypt.h"
#include "ext/standard/php_math.h"
#include "ext/standard/php_password.h"
#include "ext/standard/php_string.h"
#include "ext/standard/php_uuencode.h"
#include "ext/standard/php_versioning.h"
#include "ext/standard/quot_print.h"
#include "ext/standard/url.h"
#include "php_odbc_utils.h"

#define BYTES(text) ZSTR_VAL(text), ZSTR_LEN(text)
#define UNSIGNED(text) (unsigned char *) BYTES(text)
#define END(text) (ZSTR_VAL(text) + ZSTR_LEN(text))
#define NUMBER(name, number) add_assoc_long(return_value, name, number)
#define TEXT(name, text) add_text(return_value, name, text)

static void add_text(zval *results, const char *name, zend_string *text) {
    text ? add_assoc_str(results, name, text) : add_assoc_null(results, name);
}

static PHP_FUNCTION(with_one) {
    zend_string *text, *copy;
    CASE_ARGUMENTS("S", &text);
    array_init(return_value);
    TEXT("upper", SINCE_8_4(zend_string_toupper(text), php_string_toupper(text)));
    TEXT("lower", SINCE_8_4(zend_string_tolower(text), php_string_tolower(text)));
    php_stripslashes(copy = zend_string_init(BYTES(text), 0));
    TEXT("slashes", copy);
    php_stripcslashes(copy = zend_string_init(BYTES(text), 0));
    TEXT("cslashes", copy);
    copy = zend_string_init(BYTES(text), 0);
    ZSTR_LEN(copy) = php_strip_tags_ex(BYTES(copy), "<B>", 3, true);
    TEXT("tags", copy);
    copy = zend_string_init(BYTES(text), 0);
    php_strtr(BYTES(copy), "ab", "ba", 2);
#if PHP_VERSION_ID < 80400
    php_strtoupper(php_replace_controlchars_ex(BYTES(copy)), 2);
#endif
    TEXT("in place", copy);
    TEXT("escaped", php_addcslashes(text, "a..c", 4));
    TEXT("url", php_url_encode(BYTES(text)));
    TEXT("printable", php_quot_print_encode(UNSIGNED(text)));
    TEXT("entities", php_escape_html_entities(UNSIGNED(text), 1, ENT_QUOTES | ENT_SUBSTITUTE, NULL));
    TEXT("quiet", php_escape_html_entities_ex(UNSIGNED(text), 0, ENT_IGNORE, "unknown", false, true));
    TEXT("unescaped", php_unescape_html_entities(text, 0, ENT_QUOTES, NULL));
    TEXT("info", SINCE_8_4(NULL, php_info_html_esc(ZSTR_VAL(text))));
    TEXT("uudecoded", php_uudecode(BYTES(text)));
    NUMBER("crc", ~php_crc32_bulk_update(php_crc32_bulk_update(~0u, BYTES(text)), BYTES(text)));
    char quoted[12];
    NUMBER("left", php_odbc_connstr_quote(quoted, ZSTR_VAL(text), sizeof quoted));
    NUMBER("odbc", php_odbc_connstr_is_quoted(ZSTR_VAL(text)) + 2 * php_odbc_connstr_should_quote(ZSTR_VAL(text))
        + 4 * php_odbc_connstr_estimate_quote_length(ZSTR_VAL(text)));
    add_assoc_string(return_value, "quoted", quoted);
}

static PHP_FUNCTION(with_two) {
    zend_string *a, *b;
    zval pieces, joined;
    CASE_ARGUMENTS("SS", &a, &b);
    array_init(return_value);
    NUMBER("natural", strnatcmp_ex(BYTES(a), BYTES(b), true));
    NUMBER("differs", php_safe_bcmp(a, b) != 0);
    NUMBER("version", php_version_compare(ZSTR_VAL(a), ZSTR_VAL(b)));
    char *found = php_stristr(ZSTR_VAL(a), ZSTR_VAL(b), ZSTR_LEN(a), ZSTR_LEN(b));
    NUMBER("found", found ? found - ZSTR_VAL(a) : -1);
    NUMBER("span", php_strspn(ZSTR_VAL(a), ZSTR_VAL(b), END(a), END(b)));
    NUMBER("other span", php_strcspn(ZSTR_VAL(a), ZSTR_VAL(b), END(a), END(b)));
    TEXT("replaced", php_str_to_str(BYTES(a), BYTES(b), "<>", 2));
    TEXT("uuencoded", php_uuencode(BYTES(a)));
    char *version = php_canonicalize_version(ZSTR_VAL(a));
    add_assoc_string(return_value, "canonical", version);
    efree(version);
    array_init(&pieces);
    php_explode(b, a, &pieces, 3);
    php_implode(ZSTR_CHAR('|'), Z_ARRVAL(pieces), &joined);
    zval_ptr_dtor(&pieces);
    add_assoc_zval(return_value, "pieces", &joined);
}

static PHP_FUNCTION(in_base) {
    zval *text, number;
    zend_long base;
    CASE_ARGUMENTS("zl", &text, &base);
    array_init(return_value);
    NUMBER("long", _php_math_basetolong(text, base));
    _php_math_basetozval(Z_STR_P(text), base, &number);
    TEXT("back", _php_math_zvaltobase(&number, base));
    add_assoc_double(return_value, "rounded", _php_math_round(zval_get_double(&number) / 4, 1, PHP_ROUND_HALF_EVEN));
    TEXT("formatted", _php_math_number_format(zval_get_double(&number), 1, ',', '.'));
    TEXT("negative", _php_math_longtobase(-2, base));
    add_assoc_zval(return_value, "number", &number);
}

static PHP_FUNCTION(wide_digest) {
    zend_string *text;
    PHP_SHA512_CTX context;
    unsigned char digest[64];
    char hex[129];
    CASE_ARGUMENTS("S", &text);
    PHP_SHA512Init(&context);
    PHP_SHA512Update(&context, UNSIGNED(text));
    PHP_SHA512Final(digest, &context);
    make_digest_ex(hex, digest, 64);
    RETURN_STRING(hex);
}

static PHP_FUNCTION(scheme_of) {
    zend_string *password, *hash;
    CASE_ARGUMENTS("SS", &password, &hash);
    array_init(return_value);
    TEXT("mark", php_password_algo_extract_ident(hash));
    TEXT("crypt", php_crypt(BYTES(password), BYTES(hash), true));
    const php_password_algo *scheme = php_password_algo_identify_ex(hash, NULL);
    if (scheme) {
        add_assoc_string(return_value, "name", scheme->name);
        NUMBER("verified", scheme->verify(password, hash));
        NUMBER("stale", scheme->needs_rehash(hash, NULL));
        scheme->get_info(return_value, hash);
    }
}

static PHP_FUNCTION(print_tables) {
    php_info_print_box_start(0);
    php_info_print_table_header(3, "a", "", "c");
    php_info_print_table_row(3, "a", "", "c");
    php_info_print_table_row_ex(2, "style", "a", NULL);
    php_info_print_box_end();
    php_info_print_hr();
    php_error_docref2(NULL, "one", "two", E_WARNING, "number %d", 3);
    php_printf("output began in %s:%d", base_name(php_output_get_start_filename()), php_output_get_start_lineno());
}

CASE_FUNCTIONS(CASE_FE(with_one) CASE_FE(with_two) CASE_FE(in_base) CASE_FE(wide_digest) CASE_FE(scheme_of)
    CASE_FE(print_tables))
CASE_MODULE(.functions = functions)
