/* zend_compile_string_to_ast gives the nodes of the syntax of 8.3 and 8.4. */
#include "../syntax-tree.c"
