//! Lists the console's files, so that they are built into the program with no other tool.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

const FOLDER: &str = "console/src";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={FOLDER}");
    let (root, mut files) = (Path::new(FOLDER).canonicalize()?, Vec::new());
    gather(&root, &mut files)?;
    files.sort();
    let entry = |file: &PathBuf| {
        format!("({:?}, include_bytes!({file:?})),\n", file.strip_prefix(&root).unwrap_or(file))
    };
    let list = format!("&[\n{}]\n", files.iter().map(entry).collect::<String>());
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("console.rs"), list)
}

fn gather(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            gather(&path, files)?;
        } else if path
            .extension()
            .is_some_and(|ending| ["html", "css", "js", "svg"].iter().any(|known| ending == *known))
        {
            files.push(path);
        }
    }
    Ok(())
}
