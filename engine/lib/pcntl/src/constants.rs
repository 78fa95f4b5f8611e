//! The system's numbers, under PHP's names.

use howdah_runtime::prelude::*;

type Constants = &'static [(&'static str, Constant)];

macro_rules! from_libc {
    (since $version:ident: $($name:ident)*) => {
        &[$((stringify!($name), Constant::Int(libc::$name as i64).since(Php::$version))),*]
    };
    ($prefix:literal: $($name:ident)*) => {
        &[$((concat!($prefix, stringify!($name)), Constant::Int(libc::$name as i64))),*]
    };
}

/// The reasons for one signal, which Linux counts from one.
macro_rules! reasons {
    ($($name:ident)*) => {{
        #[allow(non_camel_case_types, reason = "the names are the system's")]
        enum Reason { $($name),* }
        &[$((stringify!($name), Constant::Int(Reason::$name as i64 + 1))),*]
    }};
}

pub const ALL: &[Constants] = &[
    from_libc!("": WNOHANG WUNTRACED WCONTINUED),
    from_libc!(since V8_4: WEXITED WSTOPPED WNOWAIT P_ALL P_PID P_PGID P_PIDFD),
    &[("SIG_IGN", Constant::Int(1)), ("SIG_DFL", Constant::Int(0)), ("SIG_ERR", Constant::Int(-1))],
    from_libc!("": SIGHUP SIGINT SIGQUIT SIGILL SIGTRAP SIGABRT SIGIOT SIGBUS SIGFPE SIGKILL SIGUSR1 SIGSEGV SIGUSR2),
    from_libc!("": SIGPIPE SIGALRM SIGTERM SIGSTKFLT),
    &[("SIGCLD", Constant::Int(libc::SIGCHLD as i64))],
    from_libc!("": SIGCHLD SIGCONT SIGSTOP SIGTSTP SIGTTIN SIGTTOU SIGURG SIGXCPU SIGXFSZ SIGVTALRM SIGPROF SIGWINCH),
    from_libc!("": SIGPOLL SIGIO SIGPWR SIGSYS),
    &[
        ("SIGBABY", Constant::Int(libc::SIGSYS as i64)),
        ("SIGRTMIN", Constant::Computed(|| Constant::Int(libc::SIGRTMIN().into()))),
        ("SIGRTMAX", Constant::Computed(|| Constant::Int(libc::SIGRTMAX().into()))),
    ],
    from_libc!("": PRIO_PGRP PRIO_USER PRIO_PROCESS SIG_BLOCK SIG_UNBLOCK SIG_SETMASK),
    from_libc!("": SI_USER SI_KERNEL SI_QUEUE SI_TIMER SI_MESGQ SI_ASYNCIO SI_SIGIO SI_TKILL),
    reasons!(CLD_EXITED CLD_KILLED CLD_DUMPED CLD_TRAPPED CLD_STOPPED CLD_CONTINUED),
    reasons!(TRAP_BRKPT TRAP_TRACE),
    reasons!(POLL_IN POLL_OUT POLL_MSG POLL_ERR POLL_PRI POLL_HUP),
    reasons!(ILL_ILLOPC ILL_ILLOPN ILL_ILLADR ILL_ILLTRP ILL_PRVOPC ILL_PRVREG ILL_COPROC ILL_BADSTK),
    reasons!(FPE_INTDIV FPE_INTOVF FPE_FLTDIV FPE_FLTOVF FPE_FLTUND FPE_FLTRES FPE_FLTINV FPE_FLTSUB),
    reasons!(SEGV_MAPERR SEGV_ACCERR),
    reasons!(BUS_ADRALN BUS_ADRERR BUS_OBJERR),
    from_libc!("": CLONE_NEWNS CLONE_NEWIPC CLONE_NEWUTS CLONE_NEWNET CLONE_NEWPID CLONE_NEWUSER CLONE_NEWCGROUP),
    from_libc!("PCNTL_": EINTR ECHILD EINVAL EAGAIN ESRCH EACCES EPERM ENOMEM E2BIG EFAULT EIO EISDIR ELIBBAD ELOOP),
    from_libc!("PCNTL_": EMFILE ENAMETOOLONG ENFILE ENOENT ENOEXEC ENOTDIR ETXTBSY ENOSPC EUSERS),
];
