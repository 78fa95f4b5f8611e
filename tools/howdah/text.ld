/*
 * Starts every function on a cache line. An application runs through more handlers than the instruction cache holds, and
 * this way each of them takes fewer lines of it.
 */
SECTIONS {
    .text : SUBALIGN(64) { *(.text.unlikely .text.unlikely.*) *(.text .text.*) }
} INSERT BEFORE .fini;
