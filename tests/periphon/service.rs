//! Under a service manager: readiness, status, the watchdog and stopping.

use std::os::unix::net::UnixDatagram;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use nix::libc;
use nix::sys::resource::{Resource, setrlimit};
use nix::sys::signal::Signal;
use serde_json::json;

use crate::support::jackd::{Jackd, unique};
use crate::support::site::*;
use crate::support::*;

const FED: &str = "WATCHDOG=1";
const CAP_SYS_NICE: libc::c_ulong = 23;

/// Stands in for systemd, and keeps each line that it is sent.
struct Manager {
    socket: PathBuf,
    lines: Arc<Mutex<Vec<String>>>,
}

impl Manager {
    /// Starts a process that answers to it, with a watchdog that asks for food every 50 ms.
    fn start(site: &mut Site, label: &str, mut command: Command) -> Self {
        let manager = Self::listen(site, label);
        command.env("NOTIFY_SOCKET", &manager.socket).env("WATCHDOG_USEC", "200000");
        site.spawn(label, command);
        manager
    }

    fn listen(site: &Site, label: &str) -> Self {
        let (path, lines) = (site.path().join(format!("{label}.socket")), Arc::<Mutex<Vec<_>>>::default());
        let (socket, kept) = (UnixDatagram::bind(&path).unwrap(), Arc::downgrade(&lines));
        socket.set_read_timeout(Some(Duration::from_millis(200))).unwrap();
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let (length, Some(lines)) = (socket.recv(&mut buffer).unwrap_or(0), kept.upgrade()) {
                lines
                    .lock()
                    .unwrap()
                    .extend(String::from_utf8_lossy(&buffer[..length]).lines().map(str::to_owned));
            }
        });
        Self { socket: path, lines }
    }

    fn count(&self, start: &str) -> usize {
        self.lines.lock().unwrap().iter().filter(|line| line.starts_with(start)).count()
    }

    #[track_caller]
    fn until(&self, start: &str) {
        eventually(start, || (self.count(start) > 0).then_some(()));
    }

    #[track_caller]
    fn until_status(&self, words: &str) {
        eventually(&format!("the status `{words}`"), || {
            let lines = self.lines.lock().unwrap();
            lines.iter().rfind(|line| line.starts_with("STATUS="))?.contains(words).then_some(())
        });
    }

    #[track_caller]
    fn until_fed(&self) {
        let before = self.count(FED);
        eventually("the watchdog to be fed", || (self.count(FED) >= before + 5).then_some(()));
    }

    /// Waits for twenty meals in a row to be missed.
    #[track_caller]
    fn until_starved(&self) {
        eventually("the watchdog to starve", || {
            let before = self.count(FED);
            sleep(1.0);
            (self.count(FED) == before).then_some(())
        });
    }

    /// Holds one thread of the process still, as a deadlock would, and then lets it go.
    #[track_caller]
    fn starves_without(&self, pid: u32, thread: &str) {
        let named = |task: &PathBuf| {
            std::fs::read_to_string(task.join("comm")).is_ok_and(|name| name.trim() == thread)
        };
        // Threads that have no name of their own have the first one's.
        let tasks = std::fs::read_dir(format!("/proc/{pid}/task")).unwrap().map(|task| task.unwrap().path());
        let id: libc::pid_t = tasks
            .filter(named)
            .map(|task| task.file_name().unwrap().to_str().unwrap().parse().unwrap())
            .min()
            .unwrap();
        // SAFETY: these requests take no pointers, and the thread is one of this test's own child.
        let trace = |request| assert_eq!(unsafe { libc::ptrace(request, id, 0usize, 0usize) }, 0);
        self.until_fed();
        trace(libc::PTRACE_SEIZE);
        trace(libc::PTRACE_INTERRUPT);
        // SAFETY: a null pointer asks for no status.
        assert_eq!(unsafe { libc::waitpid(id, std::ptr::null_mut(), libc::__WALL) }, id);
        self.until_starved();
        trace(libc::PTRACE_DETACH);
        self.until_fed();
    }

    #[track_caller]
    fn sees_it_stop(&self, site: &mut Site, label: &str) {
        assert_eq!(self.count("STOPPING=1"), 0);
        assert!(site.end(label, Signal::SIGTERM).success());
        self.until("STOPPING=1");
        assert_eq!(self.count("READY=1"), 1);
    }
}

fn site(nodes: &str) -> Site {
    Site::new(json!({"speakers": quad(nodes), "sources": noise_at(0)}))
}

#[test]
fn a_controller_is_ready_once_it_listens_and_tells_of_its_nodes_and_its_edits() {
    let mut site = site("aabb");
    let command = site.command(&["controller", "show.yaml"]);
    let manager = Manager::start(&mut site, "controller", command);
    manager.until("READY=1");
    assert!(site.get("/healthz", "").contains("\"nodes\""));
    manager.until_status("0 of 2 nodes playing");
    site.sim("a", 0.0);
    manager.until_status("1 of 2 nodes playing");

    site.signal("controller", Signal::SIGHUP);
    site.until_logged("controller", "is as it was");
    std::fs::write(site.path().join("show.yaml"), "version: 1\nspeekers: []\n").unwrap();
    manager.until_status("the last edit was not applied");
    assert!(site.get("/metrics", "").contains("\nperiphon_problems 1\n"));
    manager.until_fed();
    manager.sees_it_stop(&mut site, "controller");
}

#[test]
fn a_controller_starves_the_watchdog_while_its_engine_or_its_network_is_stuck() {
    let mut site = site("aaaa");
    let command = site.command(&["controller", "show.yaml"]);
    let manager = Manager::start(&mut site, "controller", command);
    manager.until("READY=1");
    for thread in ["engine", "periphon"] {
        manager.starves_without(site.pid("controller"), thread);
    }
}

#[test]
fn a_node_feeds_the_watchdog_without_a_controller_but_not_while_a_thread_is_stuck() {
    let mut site = site("aaaa");
    let command = site.node_command("a", &SIM);
    let manager = Manager::start(&mut site, "a", command);
    manager.until_status("no controller answers");
    manager.until("READY=1");
    manager.until_fed();

    site.controller();
    manager.until_status("playing through simulated");
    for thread in ["sim-card", "periphon"] {
        manager.starves_without(site.pid("a"), thread);
    }
    site.end("controller", Signal::SIGKILL);
    manager.until_status("no controller answers");
    manager.until_fed();
    manager.sees_it_stop(&mut site, "a");
}

#[test]
fn a_node_with_no_controller_answers_for_its_audio_too() {
    let mut site = site("aaaa");
    let mut command = site.command(&["node", "--routes-osc", &site.osc, "--inputs", "1", "--outputs", "2"]);
    command.args(SIM);
    let manager = Manager::start(&mut site, "alone", command);
    manager.until_status("playing through simulated");
    manager.starves_without(site.pid("alone"), "sim-card");
    manager.sees_it_stop(&mut site, "alone");
}

#[test]
fn a_node_is_ready_and_fed_while_jack_is_absent_or_frozen() {
    let (mut jackd, name) = (Jackd::start(), unique("patient"));
    jackd.stop();
    let speakers = json!([{"aed": [0, 0, 2], "node": name}]);
    let mut site = Site::new(json!({"speakers": speakers, "sources": noise_at(0)}));
    site.controller();
    let command = site.node_command(&name, &["--jack-server", &jackd.name, "--jack-wait", "forever"]);
    let manager = Manager::start(&mut site, "node", command);
    manager.until_status("waiting for the JACK server");
    manager.until("READY=1");
    manager.until_fed();
    site.until_logged("node", "help: start one");

    jackd.restart();
    manager.until_status("playing through JACK");
    jackd.signal(Signal::SIGSTOP);
    manager.until_status("JACK server");
    manager.until_fed();
    jackd.restart();
    manager.until_status("playing through JACK");
    manager.sees_it_stop(&mut site, "node");
}

#[test]
fn a_node_that_is_refused_never_says_that_it_is_ready() {
    let mut site = site("aaaa");
    site.play(&[("a", 0.0)]);
    // One whose first try times out, as when the machine stalls, is rightly ready before it is refused.
    eventually("a refusal with no readiness", || {
        let manager = Manager::listen(&site, "stranger");
        let output = site.node_command("b", &SIM).env("NOTIFY_SOCKET", &manager.socket).output().unwrap();
        assert_fails(&output, 2, &["no node named `b`"]);
        UnixDatagram::unbound().unwrap().send_to(b"END", &manager.socket).unwrap();
        manager.until("END");
        std::fs::remove_file(&manager.socket).unwrap();
        (manager.count("READY=1") == 0).then_some(())
    });
}

#[test]
fn the_nodes_of_run_do_not_speak_in_its_name() {
    let mut site = site("aabb");
    let command = site.command(&["run", "show.yaml", "--backend", "sim"]);
    let manager = Manager::start(&mut site, "run", command);
    manager.until_status("2 of 2 nodes playing");
    manager.starves_without(site.pid("run"), "engine");
    manager.sees_it_stop(&mut site, "run");
    assert_eq!(manager.count("STATUS=syncing") + manager.count("STATUS=playing"), 0);
}

#[test]
fn a_node_says_when_it_has_no_real_time_priority() {
    let mut site = site("aaaa");
    let mut command = site.node_command("a", &SIM);
    // SAFETY: two system calls between fork and exec. The first fails for any but root, who alone needs it.
    unsafe {
        command.pre_exec(|| {
            libc::prctl(libc::PR_CAPBSET_DROP, CAP_SYS_NICE);
            Ok(setrlimit(Resource::RLIMIT_RTPRIO, 0, 0)?)
        })
    };
    site.spawn("a", command);
    site.until_logged("a", "no real-time priority");
}

#[test]
fn a_node_that_ends_does_not_keep_its_core_from_others() {
    let mut site = site("aaaa");
    site.controller();
    let own = std::fs::read_to_string("/proc/self/status").unwrap();
    let cores = own.split("Cpus_allowed_list:").nth(1).unwrap().trim_start();
    let core = cores.split(|c: char| !c.is_ascii_digit()).next().unwrap();
    site.spawn("a", under(&["taskset", "-c", core], &site.node_command("a", &SIM)));
    site.until("a", "playing");
    // Whether it has ended, and the hundredths of a second that it has used.
    let look = || {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", site.pid("a"))).unwrap();
        let fields: Vec<&str> = stat.rsplit(')').next().unwrap().split_whitespace().collect();
        (fields[0] == "Z", fields[11..13].iter().map(|ticks| ticks.parse::<u64>().unwrap()).sum::<u64>())
    };
    let (_, before) = look();
    site.signal("a", Signal::SIGTERM);
    let (_, after) = eventually("the node to end", || Some(look()).filter(|(ended, _)| *ended));
    assert!(after - before < 30, "{before}, then {after}");
}

#[test]
fn memory_is_locked_only_where_there_is_no_limit_to_that() {
    let mut site = site("aabb");
    site.controller();
    for (name, limit) in [("a", "--memlock=unlimited"), ("b", "--memlock=65536")] {
        // Only root may raise a limit.
        if Command::new("prlimit").args([limit, "true"]).output().unwrap().status.success() {
            site.spawn(name, under(&["prlimit", limit], &site.node_command(name, &SIM)));
            site.until(name, "playing");
            assert_eq!(site.memory_kb(name, "VmLck") > 0, name == "a");
        }
    }
}

#[test]
fn a_manager_that_is_not_there_is_one_warning() {
    let mut site = site("aaaa");
    let mut command = site.command(&["controller", "show.yaml"]);
    command.env("NOTIFY_SOCKET", site.path().join("late.socket")).env("WATCHDOG_USEC", "0");
    site.spawn("controller", command);
    site.until_logged("controller", "cannot notify the service manager");
    site.sim("a", 0.0);
    site.until("a", "playing");
    Manager::listen(&site, "late").until("READY=1");
    assert_eq!(site.log("controller").matches("cannot notify").count(), 1);
}
