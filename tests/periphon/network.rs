//! A controller and a node on two hosts, made of network namespaces, with a faulty link between them.

use std::process::Command;

use serde_json::json;

use crate::security::certify;
use crate::support::audio::RATE;
use crate::support::site::*;
use crate::support::*;

/// From the range kept for documentation. The namespaces have no other link.
const CONTROLLER: &str = "192.0.2.1";

struct Hosts {
    names: [String; 2],
}

fn succeeds(line: &str) -> bool {
    Command::new("sh").args(["-c", line]).output().is_ok_and(|output| output.status.success())
}

impl Hosts {
    fn make(test: &str) -> Option<Self> {
        let hosts = Self {
            names: ["near", "far"].map(|side| format!("periphon-{test}-{side}-{}", std::process::id())),
        };
        let [near, far] = &hosts.names;
        let made = succeeds(&format!(
            "ip netns add {near} && ip netns add {far} && ip -n {near} link add wire type veth peer name wire netns {far} \
             && ip -n {near} address add {CONTROLLER}/24 dev wire && ip -n {far} address add 192.0.2.2/24 dev wire \
             && for host in {near} {far}; do ip -n $host link set lo up && ip -n $host link set wire up gso_max_segs 1 \
             && ip netns exec $host nft 'add table ip faults; add chain ip faults in {{ type filter hook input priority 0; }}' \
             || exit 1; done"
        ));
        if !made {
            // Written past the test harness, which hides what passing tests print.
            let message = format!(
                "skipped the {test} test: it needs root, `ip` and `nft` to make network namespaces\n"
            );
            _ = std::io::Write::write_all(&mut std::io::stderr(), message.as_bytes());
        }
        made.then_some(hosts)
    }

    fn on(&self, host: usize, command: &Command) -> Command {
        under(&["ip", "netns", "exec", &self.names[host]], command)
    }

    /// Drops the packets that match, in both directions; or none.
    fn drop_packets(&self, matching: Option<&str>) {
        let rule = matching
            .map(|matching| format!("; add rule ip faults in iifname wire {matching} counter drop"))
            .unwrap_or_default();
        assert!(
            self.names
                .iter()
                .all(|host| succeeds(&format!("ip netns exec {host} nft 'flush chain ip faults in{rule}'")))
        );
    }

    fn dropped(&self) -> u64 {
        let count = |host: &String| {
            let output =
                Command::new("ip").args(["netns", "exec", host, "nft", "list", "ruleset"]).output().unwrap();
            let listing = String::from_utf8(output.stdout).unwrap();
            listing
                .split_whitespace()
                .skip_while(|&word| word != "packets")
                .nth(1)
                .unwrap()
                .parse::<u64>()
                .unwrap()
        };
        self.names.iter().map(count).sum()
    }

    /// Plays noise between node a, beside the controller, and node b, across the link.
    fn play(&self, latency_ms: f64, flags: &[&str], tls: bool) -> Site {
        let mut security = json!({"token_file": "token"});
        if tls {
            security["tls"] = json!({"cert": "own.pem", "key": "own.key"});
        }
        let listen = json!({"grpc": format!("{CONTROLLER}:7400")});
        let show = json!({"latency_ms": latency_ms, "listen": listen, "security": security, "speakers": quad("abab"), "sources": noise_at(0)});
        let mut site = Site::new(show);
        std::fs::write(site.path().join("token"), "correct-horse-battery").unwrap();
        certify(&site, "own", CONTROLLER);
        site.access =
            [&["--token-file", "token"][..], if tls { &["--tls-ca", "own.pem"] } else { &[] }].concat();
        site.spawn("controller", self.on(0, &site.command(&["controller", "show.yaml"])));
        for (host, name, ppm) in [(0, "a", 80.0), (1, "b", -80.0)] {
            let command = self.on(host, &site.sim_command(name, ppm, flags));
            site.spawn(name, command);
        }
        site.until_logged("controller", "node a is playing");
        site.until_logged("controller", "node b is playing");
        sleep(latency_ms / 1e3 + 0.5);
        site
    }
}

impl Drop for Hosts {
    fn drop(&mut self) {
        self.names.iter().for_each(|host| _ = succeeds(&format!("ip netns delete {host}")));
    }
}

#[test]
fn a_partition_is_covered_and_heals_by_itself() {
    let Some(hosts) = Hosts::make("partition") else { return };
    let mut site = hosts.play(LATENCY_S * 1e3, &SIM, true);
    let plain = site.command(&["status", "--controller", &site.grpc, "--token-file", "token"]);
    assert_fails(&hosts.on(1, &plain).current_dir(site.path()).output().unwrap(), 1, &["--tls-ca"]);

    let before = now();
    hosts.drop_packets(Some(""));
    let cut = now();
    sleep(3.0);
    hosts.drop_packets(None);
    let mended = now();
    eventually("b to return", || {
        (site.log("controller").matches("node b is playing").count() > 1).then_some(())
    });
    let back = now() + LATENCY_S + 0.3;
    let [a, b] = ["a", "b"].map(|name| site.recording(name, back + 2.0));
    assert!(
        (a.level_db(before - 0.3, 0.3) + 3.0).abs() < 1.0
            && a.level_db(cut + 0.5 + LATENCY_S, 1.5).abs() < 1.0
    );
    assert!(b.level_db(cut + LATENCY_S + 0.1, 2.0) < -100.0 && (b.level_db(back, 2.0) + 3.0).abs() < 1.0);
    assert!(a.usual_skew(&b, back + 1.0, 1.0).abs() < 1.0);
    let (from, length) = *b.gaps(cut, back - cut).last().unwrap();
    println!("sounding again {:.1} s after the link was mended", from + length - mended);
}

#[test]
fn blocked_pings_are_named_as_the_cause() {
    let Some(hosts) = Hosts::make("firewall") else { return };
    let site = hosts.play(LATENCY_S * 1e3, &SIM, false);
    hosts.drop_packets(Some("ip protocol udp"));
    site.until_logged("controller", "node b: no answer to clock pings: let UDP port 7400 through");
}

#[test]
fn an_answer_that_comes_back_by_the_hosts_own_address_is_no_command() {
    let Some(hosts) = Hosts::make("echo") else { return };
    let security = json!({"osc_allow": [CONTROLLER]});
    let show = json!({"listen": {"osc": "0.0.0.0:4001"}, "osc_reply_port": 4001, "security": security, "speakers": quad("aaaa")});
    let mut site = Site::new(show);
    site.spawn("controller", hosts.on(0, &site.command(&["controller", "show.yaml", "--monitor"])));
    site.until_logged("controller", "4001");
    // The second is read after any answer to the first.
    for query in [r"/master/mute\0\0\0\0", r"/master/gain_db\0"] {
        let mut send = Command::new("bash");
        send.args(["-c", &format!(r"printf '{query},\0\0\0' > /dev/udp/{CONTROLLER}/4001")]);
        assert!(hosts.on(0, &send).status().unwrap().success());
        site.until_logged("controller", query.trim_end_matches(r"\0"));
    }
    assert_eq!(site.log("controller").matches("/master/mute").count(), 1);
}

/// At the default latency and with the default card. `LOSS_SECONDS` makes it longer, for a measurement.
#[test]
fn one_packet_in_a_hundred_can_be_lost() {
    let Some(hosts) = Hosts::make("loss") else { return };
    let seconds = std::env::var("LOSS_SECONDS").map_or(12.0, |text| text.parse().unwrap());
    let mut site = hosts.play(100.0, &SIM[..2], false);
    hosts.drop_packets(Some("numgen random mod 100 0"));
    let from = now();
    let [a, b] = ["a", "b"].map(|name| site.recording(name, from + seconds));
    let (beside, across, dropped) = (a.gaps(from, seconds), b.gaps(from, seconds), hosts.dropped());
    let silent_s: f64 = across.iter().map(|gap| gap.1).sum();
    let skew = a.usual_skew(&b, from, seconds);
    println!(
        "{dropped} packets lost in {seconds} s: {} dropouts ({:.0} ms) across the link, {} beside the controller; skew {:.1} µs",
        across.len(),
        silent_s * 1e3 + 0.0,
        beside.len(),
        skew / RATE * 1e6
    );
    // A stall of the test machine is a dropout too, so the count is reported and only the whole is judged.
    assert!(dropped > 10 && silent_s < seconds / 5.0 && skew.abs() < 1.0);
}
