/* Linked lists, stacks, sorting, private heaps and atomic flags. */
#include "case.h"
#include "zend_ptr_stack.h"

static void show_int(void *item) {
    php_printf(" %d", *(int *) item);
}

static int show_until_two(void *item) {
    show_int(item);
    return *(int *) item == 2;
}

static int is_even(void *item) {
    return *(int *) item % 2 == 0;
}

static void show_with(void *item, int count, va_list rest) {
    php_printf(" %d/%d", *(int *) item, count);
}

static int by_item(const zend_llist_element **a, const zend_llist_element **b) {
    return *(int *) (*a)->data - *(int *) (*b)->data;
}

static int by_tens(const void *a, const void *b) {
    return *(int *) a / 10 - *(int *) b / 10;
}

static void swap_ints(void *a, void *b) {
    int held = *(int *) a;
    *(int *) a = *(int *) b;
    *(int *) b = held;
}

static void show_text(void *text) {
    php_printf(" %s", (char *) text);
}

static PHP_FUNCTION(exercise) {
    int items[] = {3, 1, 4, 2, 5};
    zend_llist list, copy;
    zend_llist_init(&list, sizeof(int), NULL, false);
    for (int index = 0; index < 5; index++) {
        zend_llist_add_element(&list, &items[index]);
    }
    zend_llist_copy(&copy, &list);
    zend_llist_sort(&copy, by_item);
    php_printf("sorted backwards:");
    for (int *item = zend_llist_get_last(&copy); item; item = zend_llist_get_prev(&copy)) {
        show_int(item);
    }
    zend_llist_apply_with_del(&list, is_even);
    php_printf("\nodd:");
    zend_llist_apply_with_arguments(&list, show_with, 1, 0);
    zend_llist_destroy(&list);
    zend_llist_destroy(&copy);

    zend_stack stack;
    zend_stack_init(&stack, sizeof(int));
    php_printf("\nempty: %s %d", yes_no(zend_stack_is_empty(&stack)), zend_stack_int_top(&stack));
    for (int index = 0; index < 5; index++) {
        zend_stack_push(&stack, &items[index]);
    }
    php_printf("\ntop %d, base %d, down:", zend_stack_int_top(&stack), *(int *) zend_stack_base(&stack));
    zend_stack_apply(&stack, ZEND_STACK_APPLY_TOPDOWN, show_until_two);
    php_printf(", up:");
    zend_stack_apply(&stack, ZEND_STACK_APPLY_BOTTOMUP, show_until_two);
    php_printf(", cleaned:");
    zend_stack_clean(&stack, show_int, true);
    php_printf(", left: %d\npointers:", zend_stack_count(&stack));

    zend_ptr_stack pointers;
    void *first, *second;
    zend_ptr_stack_init(&pointers);
    zend_ptr_stack_n_push(&pointers, 3, "a", "b", "c");
    zend_ptr_stack_push(&pointers, "d");
    zend_ptr_stack_apply(&pointers, show_text);
    zend_ptr_stack_n_pop(&pointers, 2, &first, &second);
    zend_ptr_stack_reverse_apply(&pointers, show_text);
    php_printf(", popped %s %s %s\ninsertion:", (char *) first, (char *) second, (char *) zend_ptr_stack_pop(&pointers));
    zend_ptr_stack_destroy(&pointers);

    int many[30];
    for (int index = 0; index < 30; index++) {
        many[index] = index * 17 % 41;
    }
    zend_insert_sort(many, 30, sizeof(int), by_tens, swap_ints);
    for (int index = 0; index < 30; index++) {
        show_int(&many[index]);
    }

    zend_mm_heap *heap = zend_mm_startup();
    char *text = zend_mm_realloc(heap, strcpy(zend_mm_alloc(heap, 8), "private"), 5000);
    php_printf("\n%s, with room: %s\n", text, yes_no(zend_mm_block_size(heap, text) >= 5000));
    zend_mm_free(heap, zend_mm_alloc(heap, 16));
    zend_mm_shutdown(heap, true, true);
    text = zend_mm_alloc(zend_mm_get_heap(), 100);
    php_printf("of the request: %s %s %s\n", yes_no(is_zend_mm()), yes_no(is_zend_ptr(text)), yes_no(zend_mem_block_size(text) >= 100));
    efree(text);
    efree(emalloc(8 << 20));
    size_t peak = zend_memory_peak_usage(false);
    zend_memory_reset_peak_usage();
    php_printf("the peak falls: %s\n", yes_no(zend_memory_peak_usage(false) + (4 << 20) < peak));
    php_printf("limits: %d %d\n", zend_set_memory_limit(1), zend_set_memory_limit(1 << 30));
    efree(emalloc(200 << 20));

    zend_atomic_bool flag;
    zend_atomic_bool_init(&flag, true);
    php_printf("flag: %s", yes_no(zend_atomic_bool_exchange(&flag, false)));
    php_printf(" %s\n", yes_no(zend_atomic_bool_load(&flag)));
}

CASE_FUNCTIONS(CASE_FE(exercise))
CASE_MODULE(.functions = functions)
