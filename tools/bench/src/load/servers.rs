//! The FastCGI server of each engine, and the nginx in front of them.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use howdah_runner::Supervised;

use crate::{Engine, Session};

/// How long a server may take to start, or to answer.
const PATIENCE: Duration = Duration::from_secs(120);

/// Starts a server that writes to `log`, and waits until it is ready.
fn launch<'a>(
    session: &'a Session,
    command: &mut Command,
    log: &Path,
    is_ready: impl Fn() -> bool,
) -> Result<Supervised<'a>> {
    let file = File::options().create(true).append(true).open(log)?;
    let process = session.spawn(command.stdin(Stdio::null()).stdout(file.try_clone()?).stderr(file))?;
    let started = Instant::now();
    loop {
        let has_ended = process.exits_within(Duration::from_millis(10))?;
        let is_ready = !has_ended && is_ready();
        let said = fs::read_to_string(log).unwrap_or_default();
        let complaint = said.lines().find(|line| line.contains("Unable to load") || line.contains("Failed loading"));
        if has_ended || complaint.is_some() || started.elapsed() > PATIENCE {
            bail!("{}", complaint.or(said.lines().next()).unwrap_or("it fails without a word"));
        } else if is_ready {
            return Ok(process);
        }
    }
}

pub struct Server<'a> {
    master: Supervised<'a>,
    socket: PathBuf,
}

impl<'a> Server<'a> {
    pub fn start(session: &'a Session, engine: &Engine, number: usize, workers: u16) -> Result<Self> {
        let [socket, log, pool] = ["socket", "log", "conf"].map(|kind| session.file(&format!("{number}.{kind}")));
        let mut command = engine.bare_command();
        let version = engine.bare_command().arg("-v").output()?.stdout;
        let version = String::from_utf8_lossy(&version);
        if version.contains("(fpm-fcgi)") {
            let settings = format!(
                "[global]\nerror_log = \"{}\"\n[bench]\nlisten = \"{}\"\npm = static\npm.max_children = {workers}\n\
                 clear_env = no\n",
                log.display(),
                socket.display()
            );
            fs::write(&pool, settings)?;
            command.args(["--nodaemonize", "--allow-to-run-as-root", "--fpm-config"]).arg(pool);
        } else {
            ensure!(
                version.contains("Howdah") || version.contains("(cgi-fcgi)"),
                "it is no server; name php-fpm with --php"
            );
            command
                .env("PHP_FCGI_CHILDREN", workers.to_string())
                .env("PHP_FCGI_MAX_REQUESTS", "0")
                .arg("-b")
                .arg(&socket);
        }
        let master = launch(session, &mut command, &log, || UnixStream::connect(&socket).is_ok())?;
        Ok(Self { master, socket })
    }

    /// Reads one number from a file in `/proc` for each worker.
    fn ask_workers(&self, file: &str, read: fn(&str) -> Option<f64>) -> Vec<f64> {
        let children = fs::read_to_string(format!("/proc/{0}/task/{0}/children", self.master.id())).unwrap_or_default();
        children
            .split_whitespace()
            .filter_map(|id| read(&fs::read_to_string(format!("/proc/{id}/{file}")).ok()?))
            .collect()
    }

    /// Of all the workers together, since they started.
    pub fn cpu_seconds(&self) -> f64 {
        // After the name in brackets comes the third field. User and system time are the 14th and the 15th.
        let read = |status: &str| {
            let fields = status.rsplit(')').next()?.split_whitespace();
            fields.skip(14 - 3).take(2).map(|ticks| ticks.parse::<f64>().ok()).sum()
        };
        self.ask_workers("stat", read).iter().sum::<f64>() / rustix::param::clock_ticks_per_second() as f64
    }

    pub fn worker_bytes(&self) -> f64 {
        let read =
            |sizes: &str| sizes.lines().find_map(|it| it.strip_prefix("Pss:"))?.split_whitespace().next()?.parse().ok();
        let kilobytes = self.ask_workers("smaps_rollup", read);
        1024.0 * kilobytes.iter().sum::<f64>() / kilobytes.len().max(1) as f64
    }
}

/// nginx, with a port of the loopback interface for each server.
pub struct Front<'a> {
    _process: Supervised<'a>,
    ports: Vec<u16>,
}

/// A path as nginx's configuration has it.
fn quoted(path: &Path) -> Result<String> {
    let text = path.to_str().filter(|text| !text.contains(['$', '"', '\\']));
    Ok(format!("\"{}\"", text.with_context(|| format!("nginx cannot be given the path {}", path.display()))?))
}

impl<'a> Front<'a> {
    pub fn start(session: &'a Session, root: &Path, servers: &[Server<'_>]) -> Result<Self> {
        let probes = servers.iter().map(|_| TcpListener::bind("127.0.0.1:0")).collect::<Result<Vec<_>, _>>()?;
        let ports = probes.into_iter().map(|probe| Ok(probe.local_addr()?.port())).collect::<Result<Vec<_>>>()?;
        let mut sites = String::new();
        for (server, port) in servers.iter().zip(&ports) {
            let socket = quoted(&server.socket)?.replacen('"', "\"unix:", 1);
            sites += &format!(
                "server {{ listen 127.0.0.1:{port}; location / {{ try_files $uri $uri/ /index.php?$args; }}\n\
                 location ~ \\.php(/|$) {{ fastcgi_pass {socket}; }} }}\n"
            );
        }
        let text = include_str!("nginx.conf").replace("SITES", &sites).replacen("@ROOT@", &quoted(root)?, 1);
        fs::write(session.file("nginx.conf"), text)?;
        let program = Some("/usr/sbin/nginx").filter(|path| Path::new(path).exists()).unwrap_or("nginx");
        let mut command = Command::new(program);
        command.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(session.file(""));
        let is_ready = || ports.iter().all(|&port| TcpStream::connect(("127.0.0.1", port)).is_ok());
        let process = launch(session, &mut command, &session.file("nginx.log"), is_ready);
        Ok(Self { _process: process.context("cannot start nginx, which --serve needs")?, ports })
    }

    pub fn url(&self, server: usize, path: &str) -> String {
        format!("http://127.0.0.1:{}{path}", self.ports[server])
    }

    /// Gives the status line and the body.
    pub fn fetch(&self, server: usize, path: &str) -> Result<Vec<u8>> {
        let (mut socket, mut response) = (TcpStream::connect(("127.0.0.1", self.ports[server]))?, Vec::new());
        socket.set_read_timeout(Some(PATIENCE))?;
        socket.write_all(format!("GET {path} HTTP/1.0\r\nHost: localhost\r\n\r\n").as_bytes())?;
        socket.read_to_end(&mut response).with_context(|| format!("there is no answer for {path}"))?;
        let find = |mark: &[u8]| response.windows(mark.len()).position(|it| it == mark).unwrap_or(response.len());
        Ok([&response[..find(b"\r\n")], &response[find(b"\r\n\r\n")..]].concat())
    }
}
