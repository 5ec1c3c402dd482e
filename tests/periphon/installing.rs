//! What an installed program needs away from its source: examples, completions, manual pages and alerts.

use std::fs::read_to_string;
use std::path::Path;
use std::process::Command;

use serde_json::json;

use crate::support::site::*;
use crate::support::*;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[track_caller]
fn printed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn every_example_show_is_built_in() {
    let folder = tempfile::tempdir().unwrap();
    let files = Path::new(ROOT).join("configs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    for file in files.filter(|file| file.extension().is_some_and(|ending| ending == "yaml")) {
        let show = printed(periphon(folder.path()).arg("example").arg(file.file_stem().unwrap()));
        assert_eq!(show, read_to_string(&file).unwrap());
    }
    assert_fails(&periphon(folder.path()).args(["example", "quod"]).output().unwrap(), 2, &["quad", "dome"]);
}

#[test]
fn bash_completes_commands_flags_and_values() {
    let folder = tempfile::tempdir().unwrap();
    let script = printed(periphon(folder.path()).args(["completions", "bash"]));
    let complete = |line: &str| {
        let ask = format!(
            "COMP_WORDS=({line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _periphon periphon \"${{COMP_WORDS[-1]}}\" \"${{COMP_WORDS[-2]}}\"; echo -n \"${{COMPREPLY[*]}}\""
        );
        std::fs::write(folder.path().join("ask"), format!("{script}\n{ask}")).unwrap();
        printed(Command::new("bash").arg(folder.path().join("ask")))
    };
    assert_eq!(complete("periphon cont"), "controller");
    assert_eq!(complete("periphon node --jack-"), "--jack-server --jack-wait");
    assert_eq!(complete("periphon run --backend s"), "sim");
    assert_eq!(complete("periphon ir dec"), "deconvolve");
}

#[test]
fn zsh_and_fish_have_completions_too() {
    let folder = tempfile::tempdir().unwrap();
    for (shell, mark) in [("zsh", "#compdef periphon"), ("fish", "complete -c periphon")] {
        let script = printed(periphon(folder.path()).args(["completions", shell]));
        assert!(script.contains(mark) && script.contains("token-file"), "{shell}");
    }
    assert_fails(&periphon(folder.path()).args(["completions", "csh"]).output().unwrap(), 2, &["bash"]);
}

#[test]
fn every_command_has_a_manual_page_with_all_its_flags() {
    let folder = tempfile::tempdir().unwrap();
    let run = || periphon(folder.path());
    printed(run().args(["manpages", "man/man1"]));
    let page = |name: &str| {
        read_to_string(folder.path().join(format!("man/man1/{name}.1"))).unwrap().replace("\\-", "-")
    };
    let help = printed(run().arg("--help"));
    let commands = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    let commands: Vec<_> = commands.filter(|&command| command != "help").collect();
    assert!(commands.contains(&"node"));
    for command in commands {
        let name = format!("periphon-{command}");
        assert!(page("periphon").contains(&name), "{name}");
        let help = printed(run().args([command, "--help"]));
        let flags = help.lines().filter_map(|line| line.trim().split([' ', '[']).next());
        flags
            .filter(|word| word.starts_with("--"))
            .for_each(|flag| assert!(page(&name).contains(flag), "{name} {flag}"));
    }
    assert!(
        page("periphon-ir-sweep").contains("periphon ir sweep") && page("periphon").contains("EXIT STATUS")
    );
    assert_fails(
        &run().args(["manpages", "man/man1/periphon.1"]).output().unwrap(),
        2,
        &["periphon.1", "help"],
    );
}

#[test]
fn the_alerts_name_only_metrics_that_there_are() {
    let mut site = Site::new(json!({"speakers": quad("aaaa"), "sources": noise_at(0)}));
    site.play(&[("a", 0.0)]);
    let rules = read_to_string(Path::new(ROOT).join("packaging/prometheus/periphon.rules.yml")).unwrap();
    let words = rules.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let names: Vec<_> = words.filter(|word| word.starts_with("periphon_")).collect();
    assert!(names.len() > 5);
    for name in names {
        eventually(name, || site.get("/metrics", "").contains(&format!("# TYPE {name} ")).then_some(()));
    }
}
