//! Sets the linker up for a Node addon, and fingerprints the sources that the machines of a cluster must share.

use std::fs::File;
use std::path::Path;
use std::time::{Duration, SystemTime};

/// The crates whose data crosses between machines.
const SHARED: [&str; 6] = ["algorithms", "cluster", "engine", "event", "message", "query"];

/// FNV-1a, which every compiler gives alike. Carriage returns are left out, since a checkout may add them.
fn fingerprint(hash: u32, path: &Path) -> u32 {
    if let Ok(entries) = path.read_dir() {
        let mut paths: Vec<_> = entries.map(|entry| entry.expect("sources can be listed").path()).collect();
        paths.sort();
        return paths.iter().fold(hash, |hash, path| fingerprint(hash, path));
    }
    let is_source = path.extension().is_some_and(|extension| extension == "rs");
    let bytes = if is_source { std::fs::read(path).expect("sources can be read") } else { Vec::new() };
    let text = bytes.into_iter().filter(|&byte| byte != b'\r');
    text.fold(hash, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

/// Compiling this crate also writes its TypeScript types into `folder`, so it must be compiled again if that is deleted.
/// Cargo cannot watch the types themselves, which are always newer than this script's run. It watches an older file.
fn watch_types(folder: &Path) {
    let marker = folder.join("marker");
    let long_ago = SystemTime::now() - Duration::from_secs(24 * 60 * 60);
    File::create(&marker).and_then(|file| file.set_modified(long_ago)).expect("the folder of types can be written");
    println!("cargo:rerun-if-changed={}", marker.display());
}

fn main() {
    napi_build::setup();
    if let Some(folder) = std::env::var_os("NAPI_TYPE_DEF_TMP_FOLDER") {
        watch_types(Path::new(&folder));
    }
    let folders = SHARED.map(|name| format!("../{name}/src"));
    folders.iter().for_each(|folder| println!("cargo:rerun-if-changed={folder}"));
    let sources = folders.iter().fold(0x811C_9DC5, |hash, folder| fingerprint(hash, Path::new(folder)));
    println!("cargo:rustc-env=EDGETIDE_SOURCES={sources:08x}");
    // Node unloads an addon with its last environment, while destructors of thread-locals may still be to run.
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        println!("cargo:rustc-link-arg=-Wl,-z,nodelete");
    }
}
