//! Lists the console's files and the example shows, so that they are built into the program with no other tool.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    list("console/src", &["html", "css", "js", "svg"], "console.rs", |name, file| {
        format!("({name:?}, include_bytes!({file:?})),\n")
    })?;
    list("configs", &["yaml"], "examples.rs", |name, file| {
        format!("({:?}, include_str!({file:?})),\n", name.with_extension(""))
    })
}

/// Writes a slice with an entry for each file, which is given its path within the folder and in full.
fn list(folder: &str, endings: &[&str], output: &str, entry: fn(&Path, &Path) -> String) -> io::Result<()> {
    println!("cargo::rerun-if-changed={folder}");
    let (root, mut files) = (Path::new(folder).canonicalize()?, Vec::new());
    gather(&root, endings, &mut files)?;
    files.sort();
    let entries: String =
        files.iter().map(|file| entry(file.strip_prefix(&root).unwrap_or(file), file)).collect();
    fs::write(
        Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join(output),
        format!("&[\n{entries}]\n"),
    )
}

fn gather(folder: &Path, endings: &[&str], files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            gather(&path, endings, files)?;
        } else if path.extension().is_some_and(|ending| endings.iter().any(|known| ending == *known)) {
            files.push(path);
        }
    }
    Ok(())
}
