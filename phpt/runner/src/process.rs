//! Runs one process with a limit on its time and on its output.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt;
use std::io::{self, PipeReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags};

use crate::supervisor::{Supervised, Supervisor, wait_for};

const MAX_OUTPUT_BYTES: usize = 16 << 20;
/// How long the children of a process that has ended may go on writing to its output.
const GRACE: Duration = Duration::from_secs(1);
/// How often a wait looks up to see whether the run was interrupted, and to reap orphans.
const TICK: Duration = Duration::from_millis(20);

/// Where an output stream of a process goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Captured,
    Discarded,
    Inherited,
}

/// All that it takes to start a process, or to start it again by hand.
#[derive(Clone, Debug)]
pub struct Invocation {
    /// The program, then its arguments.
    pub command: Vec<OsString>,
    /// Changes to the runner's own environment. An empty value removes the variable.
    pub environment: BTreeMap<OsString, OsString>,
    pub folder: PathBuf,
    /// What the process reads. Without it, it has the runner's own input.
    pub stdin: Option<Vec<u8>>,
    pub stdout: Stream,
    pub stderr: Stream,
}

/// How a process came to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ending {
    Exited(i32),
    Signalled(i32),
    TimedOut,
    TooMuchOutput,
    Interrupted,
}

impl Ending {
    /// Whether the process came to an end of its own choosing.
    pub fn is_orderly(self) -> bool {
        matches!(self, Self::Exited(_))
    }

    /// What is added to the output. The first two are the words of run-tests.php, which cases may expect.
    fn trailer(self) -> String {
        match self {
            Self::Signalled(signal) => format!("\nTermsig={signal}\n"),
            Self::TimedOut => "\n ** ERROR: process timed out **\n".into(),
            Self::TooMuchOutput => "\n ** ERROR: too much output **\n".into(),
            Self::Exited(_) | Self::Interrupted => String::new(),
        }
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Exited(status) => write!(formatter, "exited with status {status}"),
            Self::Signalled(signal) => match signal_hook::low_level::signal_name(signal) {
                Some(name) => write!(formatter, "was killed by {name} (signal {signal})"),
                None => write!(formatter, "was killed by signal {signal}"),
            },
            Self::TimedOut => formatter.write_str("timed out: the limit is on the whole case (see --set-timeout)"),
            Self::TooMuchOutput => write!(formatter, "was stopped after {} MiB of output", MAX_OUTPUT_BYTES >> 20),
            Self::Interrupted => formatter.write_str("was interrupted"),
        }
    }
}

pub(crate) struct Finished {
    pub output: Vec<u8>,
    pub ending: Ending,
}

impl Invocation {
    pub(crate) fn run(&self, deadline: Instant, supervisor: &Supervisor) -> io::Result<Finished> {
        if supervisor.is_interrupted() {
            return Ok(Finished { output: Vec::new(), ending: Ending::Interrupted });
        }
        let (mut child, reader) = self.spawn(supervisor)?;
        let mut output = Vec::new();
        let input = self.stdin.as_deref().unwrap_or_default();
        let cut_short = communicate(&mut child, input, reader, &mut output, deadline, supervisor);
        let status = child.end()?.status;
        let ending = cut_short?.unwrap_or(match status.code() {
            // A shell between the runner and the engine reports a signal in this way.
            Some(code @ 129..160) => Ending::Signalled(code - 128),
            Some(code) => Ending::Exited(code),
            None => Ending::Signalled(status.signal().unwrap_or_default()),
        });
        output.extend(ending.trailer().as_bytes());
        Ok(Finished { output, ending })
    }

    fn spawn<'a>(&self, supervisor: &'a Supervisor) -> io::Result<(Supervised<'a>, PipeReader)> {
        let (reader, writer) = io::pipe()?;
        let connect = |stream| match stream {
            Stream::Captured => writer.try_clone().map(Stdio::from),
            Stream::Discarded => Ok(Stdio::null()),
            Stream::Inherited => Ok(Stdio::inherit()),
        };
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]).current_dir(&self.folder);
        command.stdin(if self.stdin.is_some() { Stdio::piped() } else { Stdio::inherit() });
        command.stdout(connect(self.stdout)?).stderr(connect(self.stderr)?);
        for (name, value) in &self.environment {
            if value.is_empty() {
                command.env_remove(name)
            } else {
                command.env(name, value)
            };
        }
        Ok((supervisor.spawn(&mut command)?, reader))
    }
}

/// Feeds the child and collects its output until both have ended, or returns the reason to stop it before that.
fn communicate(
    child: &mut Supervised,
    mut input: &[u8],
    reader: PipeReader,
    output: &mut Vec<u8>,
    mut deadline: Instant,
    supervisor: &Supervisor,
) -> io::Result<Option<Ending>> {
    let mut reader = Some(reader);
    let mut writer = child.take_input().filter(|_| !input.is_empty());
    let mut running = Some(child.exit_event());
    if let Some(writer) = &writer {
        rustix::io::ioctl_fionbio(writer, true)?;
    }
    let mut buffer = [0; 16 << 10];
    while running.is_some() || reader.is_some() {
        let left = deadline.saturating_duration_since(Instant::now());
        if supervisor.is_interrupted() {
            return Ok(Some(Ending::Interrupted));
        } else if left.is_zero() {
            return Ok(running.map(|_| Ending::TimedOut));
        } else if output.len() > MAX_OUTPUT_BYTES {
            return Ok(Some(Ending::TooMuchOutput));
        }
        let watched = [
            running.map(|process| PollFd::from_borrowed_fd(process, PollFlags::IN)),
            reader.as_ref().map(|pipe| PollFd::new(pipe, PollFlags::IN)),
            writer.as_ref().map(|pipe| PollFd::new(pipe, PollFlags::OUT)),
        ];
        let [has_ended, is_readable, is_writable] = wait_for(watched, left.min(TICK))?;
        if !(has_ended || is_readable || is_writable) {
            supervisor.reap_orphans();
        }
        if has_ended {
            running = None;
            deadline = Instant::now() + GRACE;
        }
        if let Some(pipe) = reader.as_mut().filter(|_| is_readable) {
            match pipe.read(&mut buffer)? {
                0 => reader = None,
                length => output.extend_from_slice(&buffer[..length]),
            }
        }
        if let Some(pipe) = writer.as_mut().filter(|_| is_writable) {
            // A child that closes its input does not want the rest.
            input = &input[pipe.write(input).unwrap_or(input.len())..];
            writer.take_if(|_| input.is_empty());
        }
    }
    Ok(None)
}
