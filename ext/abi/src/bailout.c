/* Getting a fatal error to a zend_try. See bailout.rs. */

#include <setjmp.h>
#include <stdbool.h>
#include <stdint.h>
#include <unwind.h>

void howdah_v_recover(void);
/* The bounds of the program, from the linker. */
extern char __ehdr_start[], _end[];

/* A zend_try around `work`, whose buffer goes in `slot`. Says whether `work` has returned. */
__attribute__((noinline)) bool howdah_v_try(void **slot, void (*work)(void *), void *argument) {
    /* A collector would take old words in it for pointers. */
    sigjmp_buf buffer = {0};
    void *outer = *slot;
    if (sigsetjmp(buffer, 0) != 0) {
        *slot = outer;
        return false;
    }
    *slot = buffer;
    work(argument);
    *slot = outer;
    return true;
}

/* The search for the frame that holds a buffer. */
struct search {
    uintptr_t buffer;
    /* Of the last frame that lies at or below the buffer. */
    uintptr_t stack_pointer, function;
    enum { NO_TABLES, FOREIGN_HANDLER, FOUND, OTHER_STACK } outcome;
};

static _Unwind_Reason_Code look_at(struct _Unwind_Context *context, void *argument) {
    enum { LARGEST_FRAME = 4 << 20 };
    struct search *search = argument;
    uintptr_t stack_pointer = _Unwind_GetCFA(context);
    bool is_first = search->stack_pointer == 0;
    if (is_first ? stack_pointer > search->buffer : stack_pointer - search->stack_pointer > LARGEST_FRAME) {
        search->outcome = OTHER_STACK;
        return _URC_END_OF_STACK;
    }
    if (stack_pointer > search->buffer) {
        search->outcome = FOUND;
        return _URC_END_OF_STACK;
    }
    search->stack_pointer = stack_pointer;
    search->function = _Unwind_GetRegionStart(context);
    /* PHP jumps over the frames of C++, where `catch (...)` would swallow an unwind and `noexcept` would abort. */
    bool is_ours = search->function >= (uintptr_t) __ehdr_start && search->function < (uintptr_t) _end;
    if (!is_ours && _Unwind_GetLanguageSpecificData(context)) {
        search->outcome = FOREIGN_HANDLER;
        return _URC_END_OF_STACK;
    }
    return _URC_NO_REASON;
}

/* It has to outlive the frames that it unwinds. */
static struct unwinding {
    struct _Unwind_Exception exception;
    void *buffer;
    uintptr_t last_frame;
} unwinding;

_Noreturn static void jump(void) {
    howdah_v_recover();
    siglongjmp(unwinding.buffer, -1);
}

static _Unwind_Reason_Code stop_at(int version, _Unwind_Action actions, _Unwind_Exception_Class class,
                                   struct _Unwind_Exception *exception, struct _Unwind_Context *context, void *unused) {
    (void) version, (void) class, (void) exception, (void) unused;
    if ((actions & _UA_END_OF_STACK) || _Unwind_GetCFA(context) >= unwinding.last_frame) {
        jump();
    }
    return _URC_NO_REASON;
}

/* Runs the clean-ups of the frames above a zend_try, as far as there are tables for them, and jumps to it. Returns if an
 * ordinary unwind is the way to get there. */
void howdah_v_unwind_to(void *buffer) {
    struct search search = {.buffer = (uintptr_t) buffer};
    _Unwind_Backtrace(look_at, &search);
    if (search.outcome == OTHER_STACK || (search.outcome == FOUND && search.function == (uintptr_t) howdah_v_try)) {
        return;
    }
    unwinding = (struct unwinding) {.buffer = buffer, .last_frame = search.stack_pointer};
    _Unwind_ForcedUnwind(&unwinding.exception, stop_at, 0);
    jump();
}
