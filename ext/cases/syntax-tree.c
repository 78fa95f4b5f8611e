/* zend_compile_string_to_ast gives the nodes that PHP's parser makes. */
#include "case.h"

static void show(zend_ast *node) {
    if (!node) {
        php_printf(" -");
        return;
    }
    zend_ast **children = node->child;
    uint32_t count = zend_ast_get_num_children(node);
    php_printf(" (%d/%d", node->kind, node->attr);
    if (node->kind == ZEND_AST_ZVAL) {
        zend_string *text = zval_get_string(zend_ast_get_zval(node));
        php_printf(" '%s'", ZSTR_VAL(text));
        zend_string_release(text);
    } else if (zend_ast_is_list(node)) {
        children = zend_ast_get_list(node)->child;
        count = zend_ast_get_list(node)->children;
    } else if (zend_ast_is_special(node)) {
        zend_ast_decl *declaration = (zend_ast_decl *) node;
        php_printf(" %s %x", text_of(declaration->name), declaration->flags);
        children = declaration->child;
        count = 5;
    }
    for (uint32_t i = 0; i < count; i++) {
        show(children[i]);
    }
    php_printf(")");
}

static PHP_FUNCTION(show_tree) {
    zend_string *code;
    zend_arena *arena;
    CASE_ARGUMENTS("S", &code);
    zend_ast *tree = zend_compile_string_to_ast(code, &arena, ZSTR_CHAR('f'));
    if (tree) {
        show(tree);
        php_printf("\n");
        zend_ast_destroy(tree);
        zend_arena_destroy(arena);
    }
}

CASE_FUNCTIONS(CASE_FE(show_tree))
CASE_MODULE(.functions = functions)
