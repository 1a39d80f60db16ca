//! Apple's BLAS is known by its place, and held to one thread. A stand-in plays it on Linux.

#![cfg(all(target_os = "linux", system_blas))]

use crate::support::*;

#[test]
fn accelerate_is_used_and_held_where_it_can_be() {
    let folder = Folder::new();
    folder.write("slow", slow_problem());
    folder.write("stand-in.c", include_str!("accelerate.c"));
    for (flags, line) in
        [("", "Accelerate, with threads of its own"), ("-DTHREADING", "Accelerate")]
    {
        let script = format!(
            "mkdir -p Accelerate.framework; library=$PWD/Accelerate.framework/libBLAS.so
            cc -shared -fPIC -Wall -Wextra -Werror {flags} stand-in.c -o $library
            LORADS_KERNELS= LD_PRELOAD=$library lorads slow --method interior --phase2Tol 0.1"
        );
        let outcome = folder.shell(&script);
        let log = &outcome.expect(0, "").stdout;
        assert!(log.contains(&format!("dense kernels: {line}\n")), "{log}");
        assert!(log.contains("Status: optimal"), "{log}");
    }
}
