//! Stands in for the main build script: the model wants a list of templates, and the parsers need only English.

fn main() -> std::io::Result<()> {
    let english =
        r#"&[("lang/en.toml", include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/../templates/lang/en.toml")))]"#;
    let out = std::env::var_os("OUT_DIR").ok_or(std::io::ErrorKind::NotFound)?;
    std::fs::write(std::path::Path::new(&out).join("templates.rs"), english)
}
