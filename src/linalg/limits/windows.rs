//! The limits on Windows, where schedulers and containers set them on the process's job object.

use std::ptr;

use windows_sys::Win32::System::JobObjects::{
    JOB_OBJECT_LIMIT_JOB_MEMORY, JOB_OBJECT_LIMIT_PROCESS_MEMORY,
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JobObjectExtendedLimitInformation,
    QueryInformationJobObject,
};
use windows_sys::Win32::System::SystemInformation::{
    GetLogicalProcessorInformation, GlobalMemoryStatusEx, MEMORYSTATUSEX, RelationCache,
    SYSTEM_LOGICAL_PROCESSOR_INFORMATION,
};

pub fn memory_limits() -> [Option<f64>; 2] {
    [installed(), address_space()]
}

fn installed() -> Option<f64> {
    let mut status =
        MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    // SAFETY: the call writes only to `status`, which states its own size.
    let known = unsafe { GlobalMemoryStatusEx(&mut status) } != 0;
    known.then_some(status.ullTotalPhys as f64)
}

/// The limit of the job, which counts what is allocated and not what is used.
pub fn address_space() -> Option<f64> {
    let mut job = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    let (kind, size) = (JobObjectExtendedLimitInformation, size_of_val(&job) as u32);
    // SAFETY: a null handle means this process's job, and the call writes at most `size` bytes.
    // Outside a job it fails, and leaves no limit set.
    unsafe {
        QueryInformationJobObject(
            ptr::null_mut(),
            kind,
            (&raw mut job).cast(),
            size,
            ptr::null_mut(),
        )
    };
    least_limit(&job)
}

fn least_limit(job: &JOBOBJECT_EXTENDED_LIMIT_INFORMATION) -> Option<f64> {
    let limits = [
        (JOB_OBJECT_LIMIT_PROCESS_MEMORY, job.ProcessMemoryLimit),
        (JOB_OBJECT_LIMIT_JOB_MEMORY, job.JobMemoryLimit),
    ];
    let set =
        limits.into_iter().filter(|(flag, _)| job.BasicLimitInformation.LimitFlags & flag != 0);
    set.map(|(_, bytes)| bytes as f64).reduce(f64::min)
}

/// The bytes of the third-level caches together, or 0 if the machine does not say.
pub fn last_caches() -> usize {
    /// The list covers at most 64 processors, each with a core and a few caches.
    const MOST_ITEMS: usize = 1024;
    let mut items = vec![SYSTEM_LOGICAL_PROCESSOR_INFORMATION::default(); MOST_ITEMS];
    let mut bytes = size_of_val(&*items) as u32;
    // SAFETY: the call writes at most `bytes`. What it leaves as zeros describes no cache.
    unsafe { GetLogicalProcessorInformation(items.as_mut_ptr(), &mut bytes) };
    let caches = items.iter().filter(|item| item.Relationship == RelationCache);
    // SAFETY: the relationship says which field of the union is set.
    let caches = caches.map(|item| unsafe { item.Anonymous.Cache });
    caches.filter(|cache| cache.Level == 3).map(|cache| cache.Size as usize).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_has_the_least_of_the_limits_that_are_set() {
        let mut job = JOBOBJECT_EXTENDED_LIMIT_INFORMATION {
            ProcessMemoryLimit: 4000,
            JobMemoryLimit: 5000,
            ..Default::default()
        };
        assert_eq!(least_limit(&job), None);
        job.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_JOB_MEMORY;
        assert_eq!(least_limit(&job), Some(5000.0));
        job.BasicLimitInformation.LimitFlags |= JOB_OBJECT_LIMIT_PROCESS_MEMORY;
        assert_eq!(least_limit(&job), Some(4000.0));
    }
}
