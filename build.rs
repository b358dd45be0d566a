//! Embeds everything in `templates/`, and fingerprints the program so that results of another build count as stale.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn files_under(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() { files.extend(files_under(&path)?) } else { files.push(path) }
    }
    files.sort();
    Ok(files)
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=templates\ncargo::rerun-if-changed=src");
    let templates = files_under(Path::new("templates"))?;

    let mut table = String::from("&[\n");
    for path in &templates {
        let name = path.to_string_lossy().replace('\\', "/");
        let short = name.trim_start_matches("templates/");
        table += &format!("({short:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/{name}\"))),\n");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    fs::write(out.join("templates.rs"), table + "]")?;

    let mut hasher = DefaultHasher::new();
    for path in files_under(Path::new("src"))?.iter().chain(&templates) {
        fs::read(path)?.hash(&mut hasher);
    }
    println!("cargo::rustc-env=PRILOG_BUILD={:016x}", hasher.finish());
    Ok(())
}
