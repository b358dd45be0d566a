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
    println!("cargo::rerun-if-changed=templates");
    let templates = files_under(Path::new("templates"))?;

    let mut table = String::from("&[\n");
    for path in &templates {
        let name = path.to_string_lossy().replace('\\', "/");
        let short = name.trim_start_matches("templates/");
        table += &format!("({short:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/{name}\"))),\n");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    fs::write(out.join("templates.rs"), table + "]")?;

    // In a checkout the engine's source lies in `crates/`. A package has its checksums in `Cargo.lock` instead.
    let mut sources = templates;
    for place in ["src", "crates", "Cargo.lock"].map(Path::new).into_iter().filter(|place| place.exists()) {
        println!("cargo::rerun-if-changed={}", place.display());
        sources.extend(if place.is_dir() { files_under(place)? } else { vec![place.to_owned()] });
    }
    let mut hasher = DefaultHasher::new();
    for path in &sources {
        fs::read(path)?.hash(&mut hasher);
    }
    println!("cargo::rustc-env=PRILOG_BUILD={:016x}", hasher.finish());
    Ok(())
}
