//! New trims as a unified diff of the show file.

use std::path::Path;

use periphon_show::{Show, Speaker};

const CONTEXT: usize = 3;

/// Empty if nothing changes. None if the file's text cannot be made to say it.
pub fn diff(path: &Path, show: &Show, speakers: &[Speaker]) -> Option<String> {
    // A pipe cannot be read twice.
    let text = std::fs::read_to_string(Some(path).filter(|path| path.is_file())?).ok()?;
    let (old, new): (Vec<&str>, _) =
        (text.split_inclusive('\n').collect(), periphon_show::retrim(&text, path, show, speakers)?);
    if old.len() != new.len() {
        return None;
    }
    let is_shown = |&line: &usize| {
        new[line.saturating_sub(CONTEXT)..new.len().min(line + CONTEXT + 1)].iter().any(Option::is_some)
    };
    let shown: Vec<usize> = (0..old.len()).filter(is_shown).collect();
    let (mut patch, mut added) = (String::new(), 0);
    for hunk in shown.chunk_by(|a, b| a + 1 == *b) {
        let (mut body, mut count) = (String::new(), 0);
        for &line in hunk {
            body += &marked(if new[line].is_some() { '-' } else { ' ' }, old[line]);
            let ending = if old[line].ends_with("\r\n") { "\r\n" } else { "\n" };
            for part in new[line].iter().flat_map(|lines| lines.split_inclusive('\n')) {
                body += &marked('+', &part.replace('\n', ending));
            }
            count += new[line].as_ref().map_or(1, |lines| lines.lines().count());
        }
        patch += &format!("@@ -{},{} +{},{count} @@\n{body}", hunk[0] + 1, hunk.len(), hunk[0] + 1 + added);
        added += count - hunk.len();
    }
    let name = path.display();
    Some(if patch.is_empty() { patch } else { format!("--- {name}\t\n+++ {name}\t\n{patch}") })
}

fn marked(mark: char, line: &str) -> String {
    format!("{mark}{line}{}", if line.ends_with('\n') { "" } else { "\n\\ No newline at end of file\n" })
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    /// The text once `patch` has given its first speaker a delay and its last a gain.
    fn patched(text: &str) -> Option<String> {
        let folder = tempfile::tempdir().unwrap();
        let [path, changes] = ["my show.yaml", "patch"].map(|name| folder.path().join(name));
        std::fs::write(&path, text).unwrap();
        let show = periphon_show::load(&path).unwrap();
        let mut speakers = show.speakers.clone();
        speakers[0].delay_ms = 1.25;
        speakers.last_mut().unwrap().gain_db = -2.0;
        std::fs::write(&changes, diff(&path, &show, &speakers)?).unwrap();
        assert!(
            Command::new("patch").args(["-s", "-F0"]).args([&path, &changes]).status().unwrap().success()
        );
        std::fs::read_to_string(path).ok()
    }

    #[test]
    fn a_patch_keeps_the_comments_the_style_and_the_line_ends() {
        let gap = "  # é\n".repeat(9);
        let before = format!(
            "version: 1\nspeakers:\n  - name: a # left\n    aed: [30, 0, 2]\n{gap}  - {{aed: [0, 0, 2], gain_db: 3}}"
        );
        let after = format!(
            "version: 1\nalign: true\nspeakers:\n  - name: a # left\n    delay_ms: 1.25\n    aed: [30, 0, 2]\n{gap}  \
             - {{aed: [0, 0, 2], gain_db: -2}}"
        );
        assert_eq!(patched(&before).unwrap(), after);
        assert_eq!(patched(&before.replace('\n', "\r\n")).unwrap(), after.replace('\n', "\r\n"));
        assert_eq!(
            patched(r#"{"version": 1, "align": false, "speakers": [{"xyz": [0, 1, 0]}]}"#).unwrap(),
            r#"{"version": 1, "align": false, "speakers": [{"gain_db": -2, "delay_ms": 1.25, "xyz": [0, 1, 0]}]}"#
        );
    }

    #[test]
    fn a_value_that_speakers_share_is_not_patched() {
        let text = "version: 1\nspeakers: [{xyz: [0, 1, 0], gain_db: &g 1}, {xyz: [1, 1, 0], gain_db: *g}]\n";
        assert_eq!(patched(text), None);
    }
}
