//! Links the system's OpenBLAS, or selects the faer back end where there is none.

pub fn main() {
    println!("cargo::rustc-check-cfg=cfg(openblas)");
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var_os("CARGO_FEATURE_FAER_BACKEND").is_some() {
        return;
    }
    match pkg_config::probe_library("openblas") {
        Ok(_) => println!("cargo::rustc-cfg=openblas"),
        Err(_) => println!(
            "cargo::warning=pkg-config found no OpenBLAS, so eigenvalues will come from faer. \
             For LAPACK, install it (Debian: pkg-config libopenblas-dev) and build afresh."
        ),
    }
}
