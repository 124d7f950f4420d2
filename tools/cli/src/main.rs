//! The `stablec` command.

#[cfg(target_os = "linux")]
mod pages;

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: pages::HugePages = pages::HugePages;

fn main() -> std::process::ExitCode {
    stablec_cli::run(std::env::args_os()).into()
}
