//! Compiles the one C file, which only the binary needs.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "long-double")]
    {
        const SOURCE: &str = "src/sys/long_double.c";
        println!("cargo::rerun-if-changed={SOURCE}");
        cc::Build::new().file(SOURCE).warnings(true).extra_warnings(true).compile("pipebox_long_double");
    }
}
