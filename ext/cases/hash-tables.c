/* The less usual ways to write, walk, compare and reshape a table. */
/* flags: -Wno-format */
#include "case.h"

static void show(const char *title, HashTable *table) {
    zend_string *name;
    zend_ulong index;
    zval *value;
    php_printf("%s (%s):", title, HT_IS_PACKED(table) ? "packed" : "hashed");
    ZEND_HASH_FOREACH_KEY_VAL_IND(table, index, name, value) {
        name ? php_printf(" %s=%Z", ZSTR_VAL(name), value) : php_printf(" %lu=%Z", index, value);
    } ZEND_HASH_FOREACH_END();
    php_printf("\n");
}

static zval *number(zend_long value) {
    static zval made[4];
    static int next;
    zval *slot = &made[next++ % 4];
    ZVAL_LONG(slot, value);
    return slot;
}

static HashTable *watched;

static void announce(zval *value) {
    php_printf(" destroys %Z of %u", value, zend_hash_num_elements(watched));
}

static int drop_even_until_two(zval *value) {
    return (Z_LVAL_P(value) % 2 ? ZEND_HASH_APPLY_KEEP : ZEND_HASH_APPLY_REMOVE) | (Z_LVAL_P(value) == 2 ? ZEND_HASH_APPLY_STOP : 0);
}

static bool is_odd(HashTable *target, zval *value, zend_hash_key *key, void *unused) {
    return Z_LVAL_P(value) % 2;
}

static void fill(HashTable *table, dtor_func_t destructor) {
    zend_hash_init(watched = table, 0, NULL, destructor, false);
    for (char name = 'a'; name < 'g'; name++) {
        zend_hash_str_add(table, &name, 1, number(name - 'a'));
    }
}

static PHP_FUNCTION(writes) {
    HashTable table, other;
    zval variable, indirect;
    zend_string *a = ZSTR_CHAR('a'), *v = ZSTR_CHAR('v'), *upper = ZSTR_CHAR('P');
    fill(&table, NULL);
    php_printf("add to a taken key: %s\n", yes_no(zend_hash_add_or_update(&table, a, number(7), HASH_ADD)));
    zend_hash_add_or_update(&table, a, number(8), HASH_UPDATE);
    zend_hash_str_add_or_update(&table, "new", 3, number(9), HASH_ADD);
    zend_hash_index_add_or_update(&table, 5, number(10), HASH_UPDATE);
    ZVAL_LONG(&variable, 1);
    ZVAL_INDIRECT(&indirect, &variable);
    zend_hash_add_new(&table, v, &indirect);
    zend_hash_str_update_ind(&table, "v", 1, number(11));
    show("written", &table);
    php_printf("variable: %Z, ", &variable);
    php_printf("unset: %d, ", zend_hash_del_ind(&table, v));
    php_printf("again: %d\n", zend_hash_del_ind(&table, v));
    zend_hash_str_add_ptr(&table, "p", 1, "pointer");
    php_printf("by lower case: %s\n", (char *) zend_hash_find_ptr_lc(&table, upper));
    zend_hash_discard(&table, 4);
    php_printf("renamed to a taken key: %s\n", yes_no(zend_hash_set_bucket_key(&table, table.arData + 1, a)));
    zend_hash_set_bucket_key(&table, table.arData + 1, upper);
    php_printf("found by the new key: %Z, by the old: %s\n", zend_hash_find(&table, upper), yes_no(zend_hash_str_find(&table, "b", 1)));
    zend_hash_bucket_swap(table.arData, table.arData + 3);
    zend_hash_bucket_renum_swap(table.arData + 1, table.arData + 2);
    zend_hash_rehash(&table);
    show("swapped", &table);
    zend_hash_init(&other, 0, NULL, NULL, false);
    zend_hash_merge_ex(&other, &table, NULL, is_odd, NULL);
    show("odd", &other);
    zend_hash_destroy(&other);
    zend_hash_to_packed(&table);
    zend_hash_packed_grow(&table);
    show("renumbered", &table);
    zend_hash_clean(&table);
    php_printf("room after cleaning: %u\n", table.nTableSize);
    ZEND_HASH_FILL_PACKED(&table) {
        ZEND_HASH_FILL_ADD(number(12));
    } ZEND_HASH_FILL_END();
    show("filled in place", &table);
    zend_hash_destroy(&table);

    fill(&table, announce);
    zend_hash_reverse_apply(&table, drop_even_until_two);
    show("\nleft", &table);
    zend_hash_graceful_destroy(&table);
    php_printf("\n");
    fill(&table, announce);
    zend_hash_graceful_reverse_destroy(&table);
    php_printf("\n");
}

static PHP_FUNCTION(compare) {
    HashTable *a, *b;
    CASE_ARGUMENTS("hh", &a, &b);
    int loosely = zend_hash_compare(a, b, (compare_func_t) zend_compare, false);
    int by_order = zend_hash_compare(a, b, (compare_func_t) zend_compare, true);
    php_printf("%d %d\n", ZEND_NORMALIZE_BOOL(loosely), ZEND_NORMALIZE_BOOL(by_order));
}

static PHP_FUNCTION(extremes) {
    HashTable *table;
    zval least, most;
    CASE_ARGUMENTS("h", &table);
    ZVAL_COPY(&least, zend_hash_minmax(table, (compare_func_t) zend_compare, 0));
    ZVAL_COPY(&most, zend_hash_minmax(table, (compare_func_t) zend_compare, 1));
    RETURN_ARR(zend_new_pair(&least, &most));
}

static PHP_FUNCTION(to_list) {
    HashTable *table;
    CASE_ARGUMENTS("h", &table);
    RETURN_ARR(zend_array_to_list(table));
}

static PHP_FUNCTION(cursors) {
    HashTable table;
    fill(&table, NULL);
    uint32_t first = zend_hash_iterator_add(&table, 1), second = zend_hash_iterator_add(&table, 2);
    EG(ht_iterators)[second].pos = 4;
    zend_hash_str_del(&table, "b", 1);
    uint32_t position = zend_hash_iterator_pos(first, &table);
    position = SINCE_8_4(zend_hash_get_current_pos_ex(&table, position), position);
    php_printf("after a removal: %u %u\n", position, zend_hash_iterator_pos(second, &table));
    zend_hash_rehash(&table);
    php_printf("after closing the hole: %u %u\n", EG(ht_iterators)[first].pos, EG(ht_iterators)[second].pos);
    php_printf("lowest from 2: %u\n", zend_hash_iterators_lower_pos(&table, 2));
    zend_hash_iterators_update(&table, 1, 0);
    zend_hash_iterators_advance(&table, 1);
    php_printf("moved: %u %u\n", zend_hash_iterator_pos(first, &table), zend_hash_iterator_pos(second, &table));
    zval other;
    array_init(&other);
    add_next_index_long(&other, 1);
    add_next_index_long(&other, 2);
    zend_hash_move_forward(Z_ARR(other));
    php_printf("in another array: %u, as %u\n", zend_hash_iterator_pos_ex(second, &other), zend_hash_get_current_pos(Z_ARR(other)));
    zend_hash_iterator_del(first);
    zend_hash_iterator_del(second);
    php_printf("any left: %s\n", yes_no(HT_HAS_ITERATORS(&table)));
    zval_ptr_dtor(&other);
    zend_hash_destroy(&table);
}

CASE_FUNCTIONS(CASE_FE(writes) CASE_FE(compare) CASE_FE(extremes) CASE_FE(to_list) CASE_FE(cursors))
CASE_MODULE(.functions = functions)
