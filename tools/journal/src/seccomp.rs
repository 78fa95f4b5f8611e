//! Linux's notifications of system calls: see seccomp_unotify(2).

#![allow(unsafe_code, reason = "the calls have no safe wrapper that does without libseccomp")]

use std::io;
use std::mem::{offset_of, zeroed};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd};

use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_JSET, BPF_LD, BPF_RET, BPF_W, seccomp_data, sock_filter};

use crate::calls::Watched;

const X86_64: u32 = 0xc000_003e;
const WRITING: u32 = (libc::O_WRONLY | libc::O_RDWR | libc::O_CREAT | libc::O_TRUNC) as u32;
const RECEIVE: libc::Ioctl = 0xc050_2100;
const SEND: libc::Ioctl = 0xc018_2101;

/// A system call that waits to be let through.
pub struct Call {
    pub thread: u32,
    pub number: i64,
    pub arguments: [u64; 6],
}

pub struct Listener {
    descriptor: OwnedFd,
    /// The thread that has installed the filter. Its own calls are of no interest.
    installer: u32,
}

fn instruction(code: u32, k: u32, if_true: u8, if_false: u8) -> sock_filter {
    sock_filter { code: code as u16, jt: if_true, jf: if_false, k }
}

fn program(calls: &[Watched]) -> Vec<sock_filter> {
    let load = |offset: usize| instruction(BPF_LD | BPF_W | BPF_ABS, offset as u32, 0, 0);
    let [allow, notify] =
        [libc::SECCOMP_RET_ALLOW, libc::SECCOMP_RET_USER_NOTIF].map(|it| instruction(BPF_RET, it, 0, 0));
    let mut program = vec![load(offset_of!(seccomp_data, arch)), instruction(BPF_JMP | BPF_JEQ, X86_64, 1, 0), allow];
    program.push(load(offset_of!(seccomp_data, nr)));
    for call in calls {
        let body = match call.open_flags {
            None => vec![notify],
            Some(index) => {
                let flags = load(offset_of!(seccomp_data, args) + 8 * index);
                vec![flags, instruction(BPF_JMP | BPF_JSET, WRITING, 0, 1), notify, allow]
            }
        };
        program.push(instruction(BPF_JMP | BPF_JEQ, call.number as u32, 0, body.len() as u8));
        program.extend(body);
    }
    program.push(allow);
    program
}

impl Listener {
    /// From now on these calls of this thread, and of all that it starts, wait for [`answer`](Self::answer).
    pub fn install(calls: &[Watched]) -> io::Result<Self> {
        let mut program = program(calls);
        let filter = libc::sock_fprog { len: program.len() as u16, filter: program.as_mut_ptr() };
        let flags = libc::SECCOMP_FILTER_FLAG_NEW_LISTENER | libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW;
        // SAFETY: the kernel only reads the filter, and the descriptor that it gives is new.
        unsafe {
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1u64, 0u64, 0u64, 0u64);
            match libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, flags, &raw const filter) {
                -1 => Err(io::Error::last_os_error()),
                descriptor => {
                    Ok(Self { descriptor: OwnedFd::from_raw_fd(descriptor as i32), installer: libc::gettid() as u32 })
                }
            }
        }
    }

    /// Takes the next call, and lets it through once `notice` has returned. A caller that is killed meanwhile is no error.
    pub fn answer(&self, notice: impl FnOnce(&Call)) {
        // SAFETY: the structure is of numbers, and is the one that this request fills.
        let (received, request) = unsafe {
            let mut request: libc::seccomp_notif = zeroed();
            (libc::ioctl(self.descriptor.as_raw_fd(), RECEIVE, &raw mut request), request)
        };
        if received != 0 {
            return;
        }
        if request.pid != self.installer {
            notice(&Call { thread: request.pid, number: request.data.nr.into(), arguments: request.data.args });
        }
        let flags = libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32;
        let response = libc::seccomp_notif_resp { id: request.id, val: 0, error: 0, flags };
        // SAFETY: the structure is the one that this request reads.
        unsafe { libc::ioctl(self.descriptor.as_raw_fd(), SEND, &raw const response) };
    }
}

impl AsFd for Listener {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.descriptor.as_fd()
    }
}
