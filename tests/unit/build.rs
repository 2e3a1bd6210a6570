//! Chooses the back end as the library does.

#[path = "../../build.rs"]
mod library;

fn main() {
    library::main();
}
