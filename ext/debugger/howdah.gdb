# Commands for debugging howdah in gdb. `howdah --gdb` loads this file; elsewhere, use `source howdah.gdb`.

# Howdah's own handler reports a fault first, and then stops at the same instruction with SIGTRAP.
handle SIGSEGV SIGBUS SIGILL SIGFPE SIGABRT nostop noprint pass

define howdah-explain
  call ((void (*)(unsigned long)) howdah_explain)((unsigned long) ($arg0))
end
document howdah-explain
Say what an address of the request heap holds, and where that was allocated and freed.
Usage: howdah-explain EXPRESSION
It needs --poison or --leaks.
end
