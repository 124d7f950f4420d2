//! What the system tells about memory, where it does so as Linux does.

use std::fs::read_to_string;
use std::sync::LazyLock;

/// The first number after `key` in a file.
fn figure(path: &str, key: &str) -> Option<usize> {
    let text = read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

/// The physical memory that a process holds, where the system tells it as Linux does.
pub fn resident_bytes(process: u32) -> Option<usize> {
    Some(figure(&format!("/proc/{process}/status"), "VmRSS:")? << 10)
}

/// The memory that this process could have when it first asked: what was free, within the limits of
/// its container and its own.
#[doc(hidden)]
pub fn available_bytes() -> Option<usize> {
    static BYTES: LazyLock<Option<usize>> = LazyLock::new(|| {
        let bounds = [
            figure("/proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes << 10),
            figure("/sys/fs/cgroup/memory.max", ""),
            figure("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
            figure("/proc/self/limits", "Max data size"),
            figure("/proc/self/limits", "Max address space"),
        ];
        bounds.into_iter().flatten().min()
    });
    *BYTES
}
