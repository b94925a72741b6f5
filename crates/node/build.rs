//! Sets the linker up for a Node addon.

fn main() {
    napi_build::setup();
    // Node unloads an addon with its last environment, while destructors of thread-locals may still be to run.
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        println!("cargo:rustc-link-arg=-Wl,-z,nodelete");
    }
}
