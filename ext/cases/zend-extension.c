/* A module may register a zend_extension, which starts and ends around the modules. */
#include "case.h"
#include "zend_extensions.h"

static PHP_MINIT_FUNCTION(bundled) {
    CASE_PRINT("MINIT of the bundled module\n");
    return SUCCESS;
}

static zend_module_entry bundled = {STANDARD_MODULE_HEADER, "bundled", NULL, PHP_MINIT(bundled), .version = "3"};

static int start(zend_extension *extension) {
    zend_module_entry *registered = zend_register_internal_module(&bundled);
    CASE_PRINT("registered, with version %s\n", zend_get_module_version("bundled"));
    zend_startup_module_ex(registered);
    CASE_PRINT("start, found by name: %s\n", yes_no(zend_get_extension("Watcher") == extension));
    return SUCCESS;
}

static void activate(void) {
    CASE_PRINT("activate\n");
}

static void deactivate(void) {
    CASE_PRINT("deactivate\n");
}

static void end(zend_extension *extension) {
    CASE_PRINT("end\n");
}

static zend_extension watcher = {"Watcher", "2", "Somebody", "nowhere", "Free", start, end, activate, deactivate};

static PHP_MINIT_FUNCTION(conformance) {
    zend_register_extension(&watcher, NULL);
    CASE_PRINT("MINIT\n");
    return SUCCESS;
}

static PHP_RINIT_FUNCTION(conformance) {
    CASE_PRINT("RINIT\n");
    return SUCCESS;
}

static PHP_RSHUTDOWN_FUNCTION(conformance) {
    CASE_PRINT("RSHUTDOWN\n");
    return SUCCESS;
}

static PHP_MSHUTDOWN_FUNCTION(conformance) {
    CASE_PRINT("MSHUTDOWN\n");
    return SUCCESS;
}

CASE_MODULE(.module_startup_func = PHP_MINIT(conformance), .request_startup_func = PHP_RINIT(conformance),
    .request_shutdown_func = PHP_RSHUTDOWN(conformance), .module_shutdown_func = PHP_MSHUTDOWN(conformance))
