/* C reads the command line and php.ini, registers variables, parses a body, and has functions run at the end. */
#include "case.h"
#include "SAPI.h"
#include "ext/session/php_session.h"
#include "ext/standard/basic_functions.h"
#include "php_variables.h"

static PHP_MINIT_FUNCTION(phase) {
    CASE_PRINT("starting: %s, started: %s\n", yes_no(php_during_module_startup()), yes_no(php_get_module_initialized()));
    return SUCCESS;
}

static PHP_RINIT_FUNCTION(phase) {
    CASE_PRINT("$_GET is there: %s\n", yes_no(Z_TYPE(PG(http_globals)[TRACK_VARS_GET]) == IS_ARRAY));
    return SUCCESS;
}

static PHP_MSHUTDOWN_FUNCTION(phase) {
    CASE_PRINT("ending: %s\n", yes_no(php_during_module_shutdown()));
    return SUCCESS;
}

static PHP_FUNCTION(describe) {
    double number;
    zval *list = cfg_get_entry(ZEND_STRL("own.list"));
    cfg_get_double("own.number", &number);
    php_printf("%d argument, %s, has a size: %s, no headers: %d\n", SG(request_info).argc, base_name(SG(request_info).path_translated),
        yes_no(sapi_get_stat()->st_size > 0), SG(request_info).no_headers);
    php_printf("%.1f, %s, %s, %d types\n", number, Z_STRVAL_P(zend_hash_str_find(Z_ARRVAL_P(list), "k", 1)),
        yes_no(cfg_get_entry(ZEND_STRL("own.missing"))), zend_hash_num_elements(&SG(known_post_content_types)));
}

static PHP_FUNCTION(apply_file) {
    char *folder, *name;
    size_t length;
    HashTable settings;
    CASE_ARGUMENTS("ss", &folder, &length, &name, &length);
    zend_hash_init(&settings, 8, NULL, config_zval_dtor, 1);
    RETVAL_LONG(php_parse_user_ini_file(folder, name, &settings));
    php_ini_activate_config(&settings, ZEND_INI_USER, ZEND_INI_STAGE_RUNTIME);
    zend_hash_destroy(&settings);
}

static PHP_FUNCTION(register_some) {
    zval value;
    php_register_variable("a b[x][]", "1", &PG(http_globals)[TRACK_VARS_GET]);
    array_init(return_value);
    ZVAL_LONG(&value, 2);
    php_register_variable_ex("c.d", &value, return_value);
    php_register_known_variable(ZEND_STRL("e_f"), &value, return_value);
    sapi_add_request_header(ZEND_STRL("HTTP_ACCEPT_LANGUAGE"), ZEND_STRL("en"), return_value);
    sapi_add_request_header(ZEND_STRL("PATH"), ZEND_STRL("/"), return_value);
}

static const char *unread;

static size_t read_body(char *buffer, size_t size) {
    size = MIN(size, strlen(unread));
    memcpy(buffer, unread, size);
    unread += size;
    return size;
}

static PHP_FUNCTION(post) {
    size_t length;
    CASE_ARGUMENTS("ss", &SG(request_info).content_type, &length, &unread, &length);
    SG(request_info).request_method = "POST";
    sapi_module.read_post = read_body;
    sapi_read_post_data();
    sapi_handle_post(&PG(http_globals)[TRACK_VARS_POST]);
    sapi_module.read_post = NULL;
    SG(request_info).content_type = NULL;
}

static PHP_FUNCTION(at_end) {
    zend_string *name;
    php_shutdown_function_entry entry;
    CASE_ARGUMENTS("Sf!", &name, &entry.fci, &entry.fci_cache);
    if (!ZEND_FCI_INITIALIZED(entry.fci)) {
        RETURN_BOOL(remove_user_shutdown_function(ZSTR_VAL(name), ZSTR_LEN(name)));
    }
    Z_TRY_ADDREF(entry.fci.function_name);
    entry.fci.params = emalloc(sizeof(zval));
    entry.fci.param_count = 1;
    ZVAL_STR_COPY(entry.fci.params, name);
    RETURN_BOOL(register_user_shutdown_function(ZSTR_VAL(name), ZSTR_LEN(name), &entry));
}

static PHP_FUNCTION(use_session) {
    zval value;
    php_printf("status %d, ", PS(session_status));
    php_session_start();
    ZVAL_LONG(&value, 5);
    php_set_session_var(ZSTR_CHAR('k'), &value, NULL);
    php_printf("then %d with %d\n", PS(session_status), zend_hash_num_elements(Z_ARRVAL_P(Z_REFVAL(PS(http_session_vars)))));
}

CASE_FUNCTIONS(CASE_FE(describe) CASE_FE(apply_file) CASE_FE(register_some) CASE_FE(post) CASE_FE(at_end) CASE_FE(use_session))
CASE_MODULE(.functions = functions, .module_startup_func = PHP_MINIT(phase), .request_startup_func = PHP_RINIT(phase),
    .module_shutdown_func = PHP_MSHUTDOWN(phase))
