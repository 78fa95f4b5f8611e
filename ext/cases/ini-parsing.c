/* Parsing INI text and files, reading quantities, and changing and restoring settings. */
#include "case.h"
#include "zend_ini_scanner.h"

static zend_string *label;

PHP_INI_BEGIN()
    PHP_INI_ENTRY("conformance.fixed", "first", PHP_INI_SYSTEM, NULL)
    PHP_INI_ENTRY3("conformance.label", "some", PHP_INI_ALL, OnUpdateStrNotEmpty, NULL, &label, NULL)
PHP_INI_END()

static void collect(zval *name, zval *value, zval *offset, int kind, void *all) {
    zval item, *parts[] = {name, value, offset};
    array_init(&item);
    add_next_index_long(&item, kind);
    for (int index = 0; index < 3 && parts[index]; index++) {
        Z_TRY_ADDREF_P(parts[index]);
        add_next_index_zval(&item, parts[index]);
    }
    add_next_index_zval(all, &item);
}

static PHP_FUNCTION(items_of_text) {
    zend_string *text;
    zend_long mode;
    CASE_ARGUMENTS("Sl", &text, &mode);
    char *padded = memcpy(ecalloc(1, ZSTR_LEN(text) + ZEND_MMAP_AHEAD), ZSTR_VAL(text), ZSTR_LEN(text));
    array_init(return_value);
    add_next_index_long(return_value, zend_parse_ini_string(padded, false, mode, collect, return_value));
    efree(padded);
}

static PHP_FUNCTION(items_of_file) {
    zend_string *path;
    bool is_open;
    zend_file_handle file;
    CASE_ARGUMENTS("Pb", &path, &is_open);
    is_open ? zend_stream_init_fp(&file, fopen(ZSTR_VAL(path), "r"), "given") : zend_stream_init_filename_ex(&file, path);
    array_init(return_value);
    add_next_index_long(return_value, zend_parse_ini_file(&file, false, ZEND_INI_SCANNER_NORMAL, collect, return_value));
    add_next_index_long(return_value, file.len);
    zend_destroy_file_handle(&file);
}

static PHP_FUNCTION(quantities) {
    zend_string *text, *problem, *unsigned_problem;
    CASE_ARGUMENTS("S", &text);
    zend_long with_sign = zend_ini_parse_quantity(text, &problem);
    zend_ulong without = zend_ini_parse_uquantity(text, &unsigned_problem);
    php_printf("%s: %ld %s, %lu %s\n", ZSTR_VAL(text), with_sign, yes_no(problem), without, text_of(unsigned_problem));
    problem ? zend_string_release(problem) : (void) 0;
    unsigned_problem ? zend_string_release(unsigned_problem) : (void) 0;
}

static PHP_FUNCTION(change) {
    zend_string *name, *value;
    bool force;
    CASE_ARGUMENTS("SSb", &name, &value, &force);
    php_printf("%d ", zend_alter_ini_entry_ex(name, value, ZEND_INI_USER, ZEND_INI_STAGE_RUNTIME, force));
    php_printf("%s %s, ", text_of(zend_ini_get_value(name)), ZSTR_VAL(label));
    php_printf("restored: %d ", zend_restore_ini_entry(name, ZEND_INI_STAGE_RUNTIME));
    php_printf("%s\n", text_of(zend_ini_get_value(name)));
}

static PHP_FUNCTION(lock) {
    zend_string *name;
    CASE_ARGUMENTS("S", &name);
    zend_alter_ini_entry_chars_ex(name, ZEND_STRL("locked"), ZEND_INI_SYSTEM, ZEND_INI_STAGE_ACTIVATE, false);
}

static PHP_MINIT_FUNCTION(conformance) {
    REGISTER_INI_ENTRIES();
    return SUCCESS;
}

CASE_FUNCTIONS(CASE_FE(items_of_text) CASE_FE(items_of_file) CASE_FE(quantities) CASE_FE(change) CASE_FE(lock))
CASE_MODULE(.functions = functions, .module_startup_func = PHP_MINIT(conformance))
