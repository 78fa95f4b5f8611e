/*
 * Starts every function on a cache line. An application runs through more handlers than the instruction cache holds, and
 * this way each of them takes fewer lines of it.
 *
 * The kernel maps much around each page that is run. So what few scripts use stands apart: the tools, the debugger and the
 * observers; the libraries of cryptography and networks; and the JIT. A function goes to the first group that names it.
 */
SECTIONS {
    .text : SUBALIGN(64) {
        *(.text.*howdah?commands* .text.*howdah..commands* .text.*howdah_bench* .text.*howdah_journal* .text.*howdah_phpt*
          .text.*howdah_report* .text.*howdah_runner* .text.*howdah_slurm* .text.*howdah_snapshot* .text.*howdah_suite*
          .text.*howdah_survey* .text.*howdah_triage* .text.*clap_* .text.*minijinja* .text.*indicatif* .text.*regex_*
          .text.*serde* .text.*anyhow* .text.*cranelift*fmt..*)
        *(.text.*howdah_debugger* .text.*howdah_observe* .text.*howdah_records* .text.*demangle* .text.*gimli*)
        *(.text.*howdah_openssl* .text.*howdah_sodium* .text.*howdah_sockets* .text.*howdah_remote*)
        *(.text.*cranelift* .text.*regalloc2* .text.*howdah_jit?translate* .text.*howdah_jit..translate*)
        *(.text.unlikely .text.unlikely.*)
        *(.text.*howdah_vm* .text.*howdah_value* .text.*howdah_heap* .text.*howdah_runtime*)
        *(.text .text.*)
    }
} INSERT BEFORE .fini;
