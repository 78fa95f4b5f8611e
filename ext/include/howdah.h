/* Pinning, for extensions that keep PHP values where a tracing collector cannot see them, such as in malloc memory.
 *
 * Pass the address of the counted cell: a zend_string, zend_array, zend_object, zend_reference or zend_resource, as
 * Z_COUNTED_P gives it. What is pinned stays in place, and stays alive with all that it reaches. Pins nest, and end
 * with the request. They do not replace reference counts: count as you would for PHP.
 *
 * The symbols are weak, so the same file loads in stock PHP, where these calls do nothing. */

#ifndef HOWDAH_H
#define HOWDAH_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

#define HOWDAH_WEAK __attribute__((weak, visibility("default")))
HOWDAH_WEAK void howdah_host_pin(const void *cell);
HOWDAH_WEAK void howdah_host_unpin(const void *cell);
HOWDAH_WEAK bool howdah_host_is_pinned(const void *cell);

static inline void howdah_pin(const void *cell) {
    if (howdah_host_pin) {
        howdah_host_pin(cell);
    }
}

static inline void howdah_unpin(const void *cell) {
    if (howdah_host_unpin) {
        howdah_host_unpin(cell);
    }
}

static inline bool howdah_is_pinned(const void *cell) {
    return howdah_host_is_pinned && howdah_host_is_pinned(cell);
}

#ifdef __cplusplus
}
#endif

#endif
