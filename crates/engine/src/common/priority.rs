//! The priority of threads.
#![allow(unsafe_code)]

/// From now on the system prefers other threads to this one. If it refuses, nothing changes.
pub fn lower_priority() {
    #[cfg(target_os = "linux")]
    {
        /// The first version of the system's `sched_attr`.
        #[repr(C)]
        #[derive(Default)]
        struct Attributes {
            size: u32,
            policy: u32,
            flags: u64,
            nice: i32,
            priority: u32,
            /// In nanoseconds: the time slice, and two fields for other policies.
            times: [u64; 3],
        }
        // The lowest priority would get almost no time on a busy machine, and this gets a tenth of another thread's.
        // SAFETY: it takes and gives only numbers. On Linux each thread has a priority of its own.
        let nice = unsafe { libc::nice(10) };
        // A thread that wakes may wait for this one's time slice to end, so that is the shortest there is.
        let (size, policy) = (size_of::<Attributes>() as u32, libc::SCHED_BATCH as u32);
        let attributes = Attributes { size, policy, nice, times: [100_000, 0, 0], ..Attributes::default() };
        // SAFETY: the call only reads `attributes`, which has the size that it states.
        unsafe { libc::syscall(libc::SYS_sched_setattr, 0, &raw const attributes, 0) };
    }
    #[cfg(target_os = "macos")]
    {
        const QOS_CLASS_UTILITY: u32 = 0x11;
        // SAFETY: this is how the system declares it, and it takes and gives only numbers.
        unsafe extern "C" {
            safe fn pthread_set_qos_class_self_np(class: u32, relative_priority: i32) -> i32;
        }
        pthread_set_qos_class_self_np(QOS_CLASS_UTILITY, 0);
    }
    #[cfg(windows)]
    {
        const CURRENT_THREAD: isize = -2;
        const THREAD_PRIORITY_BELOW_NORMAL: i32 = -1;
        #[link(name = "kernel32")]
        // SAFETY: this is how the system declares it, and it checks its handle.
        unsafe extern "system" {
            safe fn SetThreadPriority(thread: isize, priority: i32) -> i32;
        }
        SetThreadPriority(CURRENT_THREAD, THREAD_PRIORITY_BELOW_NORMAL);
    }
}
