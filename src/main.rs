//! The `dgstab` command.

fn main() -> std::process::ExitCode {
    dgstab::run_command_line(std::env::args_os())
}
