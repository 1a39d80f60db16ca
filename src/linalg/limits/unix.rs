//! The limits on Linux and macOS. Only Linux has the files under /proc and /sys that are read here.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

pub fn memory_limits() -> [Option<f64>; 3] {
    // Reading the groups' files takes longer than a small solve.
    static GROUPS: OnceLock<Option<f64>> = OnceLock::new();
    [installed(), address_space(), *GROUPS.get_or_init(|| control_groups(Path::new("/")))]
}

fn installed() -> Option<f64> {
    // SAFETY: `sysconf` takes any name.
    let [pages, size] =
        [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|n| unsafe { libc::sysconf(n) });
    (pages > 0 && size > 0).then_some(pages as f64 * size as f64)
}

/// The limit of `ulimit -v` or `-d`, which counts what is reserved and not what is used.
pub fn address_space() -> Option<f64> {
    let limits = [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().filter_map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the call writes only to `limit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as f64)
    });
    limits.reduce(f64::min)
}

fn read(path: PathBuf) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The least limit of this process's control groups and their ancestors, of version 1 or 2, in the
/// file system at `root`. Without /proc only the top groups are known, which are a container's own.
fn control_groups(root: &Path) -> Option<f64> {
    let [groups, mounts] =
        ["cgroup", "mountinfo"].map(|file| read(root.join("proc/self").join(file)));
    // (the group that is mounted, where), the usual places first.
    let usual = [("/", "/sys/fs/cgroup"), ("/", "/sys/fs/cgroup/memory")];
    let listed = mounts.lines().filter(|line| line.contains(" - cgroup")).filter_map(|line| {
        let mut fields = line.split(' ').skip(3);
        fields.next().zip(fields.next())
    });
    let mounts: Vec<_> = usual.into_iter().chain(listed).collect();
    let own = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        match controllers {
            "" => Some((group, V2)),
            _ => controllers.split(',').any(|name| name == "memory").then_some((group, V1)),
        }
    });
    const V1: &str = "memory.limit_in_bytes";
    const V2: &str = "memory.max";
    let mut least = None;
    for (group, file) in own.chain([("/", V1), ("/", V2)]) {
        for (top, place) in &mounts {
            let Ok(below) = Path::new(group).strip_prefix(top) else { continue };
            let folder = root.join(place.trim_start_matches('/'));
            let limits = below.ancestors().map(|group| read(folder.join(group).join(file)));
            least =
                limits.filter_map(|text| text.trim().parse().ok()).chain(least).reduce(f64::min);
        }
    }
    least
}

/// The bytes of all the machine's third-level caches together, or 0 if it does not say.
pub fn last_caches() -> usize {
    let processors = fs::read_dir("/sys/devices/system/cpu").into_iter().flatten().flatten();
    let caches: HashMap<String, usize> = processors
        .filter_map(|processor| {
            let about = |file| read(processor.path().join("cache/index3").join(file));
            Some((about("shared_cpu_list"), about("size").trim().strip_suffix('K')?.parse().ok()?))
        })
        .collect();
    caches.values().sum::<usize>() << 10
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_among(files: &[(&str, &str)]) -> Option<f64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        control_groups(root.path())
    }

    #[test]
    fn a_job_has_the_least_limit_of_its_ancestors() {
        let unlimited = "9223372036854771712\n";
        let slurm = [
            ("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7/step_0\n0::/\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", unlimited),
            ("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1\n"),
            ("sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "4000\n"),
            ("sys/fs/cgroup/memory/slurm/job_7/step_0/memory.limit_in_bytes", unlimited),
        ];
        assert_eq!(limit_among(&slurm), Some(4000.0));
        let unified = [
            ("proc/self/cgroup", "0::/jobs/7\n"),
            ("sys/fs/cgroup/jobs/memory.max", "5000\n"),
            ("sys/fs/cgroup/jobs/7/memory.max", "max\n"),
        ];
        assert_eq!(limit_among(&unified), Some(5000.0));
    }

    #[test]
    fn a_group_may_be_mounted_anywhere() {
        let container = [
            ("proc/self/cgroup", "4:hugetlb,memory:/pod/job\n"),
            ("proc/self/mountinfo", "36 32 0:33 /pod /groups rw - cgroup cgroup rw,memory\n"),
            ("groups/job/memory.limit_in_bytes", "6000\n"),
        ];
        assert_eq!(limit_among(&container), Some(6000.0));
    }

    #[test]
    fn without_proc_there_is_still_a_limit() {
        assert_eq!(limit_among(&[]), None);
        assert_eq!(limit_among(&[("sys/fs/cgroup/memory.max", "7000\n")]), Some(7000.0));
    }
}
