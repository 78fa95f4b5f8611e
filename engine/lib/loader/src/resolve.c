/* What a stub does on its first call. */

#include <dlfcn.h>
#include <stdio.h>
#include <unistd.h>

/* A stub's data, as build.rs lays it out. The offsets count from their own places, so that start-up relocates nothing. */
struct stub {
    void *function;
    int library_offset;
    int name_offset;
};

/* Ends the process as the dynamic linker does when a library or a symbol is missing. */
__attribute__((visibility("hidden"), used)) void *howdah_resolve(struct stub *stub)
{
    const char *library = (const char *)&stub->library_offset + stub->library_offset;
    const char *name = (const char *)&stub->name_offset + stub->name_offset;
    void *handle = dlopen(library, RTLD_LAZY | RTLD_LOCAL);
    void *function = handle ? dlsym(handle, name) : NULL;
    if (!function) {
        fprintf(stderr, "howdah: this script needs %s; install the package that has it (%s)\n", library, dlerror());
        _exit(127);
    }
    __atomic_store_n(&stub->function, function, __ATOMIC_RELEASE);
    return function;
}

/* Is given the stub in r11, and keeps every register that may hold an argument. rax counts those of a variadic call. */
__asm__(".pushsection .text\n"
        ".globl howdah_first_call\n"
        ".hidden howdah_first_call\n"
        "howdah_first_call:\n"
        ".cfi_startproc\n"
        "sub $184, %rsp\n"
        ".cfi_adjust_cfa_offset 184\n"
        ".irp n, 0,1,2,3,4,5,6,7\n movaps %xmm\\n, \\n*16(%rsp)\n .endr\n"
        ".set at, 128\n .irp r, rdi,rsi,rdx,rcx,r8,r9,rax\n mov %\\r, at(%rsp)\n .set at, at+8\n .endr\n"
        "mov %r11, %rdi\n"
        "call howdah_resolve\n"
        "mov %rax, %r11\n"
        ".irp n, 0,1,2,3,4,5,6,7\n movaps \\n*16(%rsp), %xmm\\n\n .endr\n"
        ".set at, 128\n .irp r, rdi,rsi,rdx,rcx,r8,r9,rax\n mov at(%rsp), %\\r\n .set at, at+8\n .endr\n"
        "add $184, %rsp\n"
        ".cfi_adjust_cfa_offset -184\n"
        "jmp *%r11\n"
        ".cfi_endproc\n"
        ".popsection\n");
