//! Limits on memory. Each test reruns itself in a process of its own, since they watch or cap all of it.
#![cfg(target_os = "linux")]

mod support;

use skewline::query::{Cross, Near, Nearest};
use skewline::{Backend, Error, Segment, Segment2};
use std::ops::ControlFlow;
use support::{engine, scattered};

fn alone(test: impl FnOnce()) {
    if std::env::var_os("SKEWLINE_TEST_ALONE").is_some() {
        return test();
    }
    let name = std::thread::current().name().unwrap().to_owned();
    let output = std::process::Command::new(std::env::current_exe().unwrap())
        .args(["--exact", &name])
        .env("SKEWLINE_TEST_ALONE", "1")
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && text.contains("1 passed"), "{text}");
}

fn mebibytes(field: &str) -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    status.lines().find_map(|line| line.strip_prefix(field)?.trim_end_matches("kB").trim().parse::<u64>().ok()).unwrap()
        >> 10
}

fn cap_address_space(bytes: u64) {
    let limit = libc::rlimit { rlim_cur: bytes, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the pointer is to a live `rlimit`.
    let status = unsafe { libc::setrlimit(libc::RLIMIT_AS, &limit) };
    assert_eq!(status, 0);
}

/// 10,000 lines each way, which cross 10⁸ times.
fn lattice() -> (Vec<Segment2>, Vec<Segment2>) {
    (0..10_000)
        .map(|i| i as f32)
        .map(|at| (Segment::new([-1.0, at], [1e4, at]), Segment::new([at, -1.0], [at, 1e4])))
        .unzip()
}

fn stream_the_lattice(backend: Backend) {
    let ((across, down), mut next) = (lattice(), 0);
    let in_order = |hits: &[skewline::Hit<_>]| {
        assert!(hits.iter().zip(next..).all(|(hit, number)| hit.a * 10_000 + hit.b == number));
        next += hits.len() as u32;
        ControlFlow::Continue(())
    };
    assert_eq!(engine(backend).join(Cross::new(), &across, &down).for_each(in_order).run(), Ok(100_000_000));
    assert!(next == 100_000_000 && mebibytes("VmHWM:") < 1024, "{} MiB", mebibytes("VmHWM:"));
}

#[test]
fn a_hundred_million_hits_stream_from_the_cpu_in_under_a_gibibyte() {
    alone(|| stream_the_lattice(Backend::Cpu));
}

#[test]
fn a_hundred_million_hits_stream_from_the_gpu_in_under_a_gibibyte() {
    alone(|| stream_the_lattice(Backend::Gpu));
}

#[test]
fn collecting_them_is_refused_with_their_number() {
    alone(|| {
        let (across, down) = lattice();
        let error = engine(Backend::Auto).join(Cross::new(), &across, &down).collect().run().unwrap_err();
        assert_eq!(error, Error::TooManyHits { count: 100_000_000, limit: skewline::DEFAULT_HIT_LIMIT });
        assert!(error.to_string().contains("for_each") && mebibytes("VmHWM:") < 512);
    });
}

#[test]
fn a_thousand_calls_leave_memory_flat() {
    alone(|| {
        let (gpu, lines) = (engine(Backend::Gpu), scattered::<f32, 3>(1400, 0.02, 1));
        let calls = |count: usize| {
            for call in 0..count / 2 {
                assert_eq!(gpu.pairs(Nearest::new(), &lines[call..], &lines[call..]).run().unwrap().len(), 1400 - call);
                assert!(
                    gpu.self_join(Near::within(0.03 + 1e-6 * call as f64), &lines[call % 2 * 1000..])
                        .count()
                        .run()
                        .unwrap()
                        > 0
                );
            }
            mebibytes("VmRSS:")
        };
        let (before, after) = (calls(100), calls(1000));
        assert!(after < before + 8, "{before} MiB grew to {after}");
    });
}

/// This needs a software adapter, whose buffers come out of the process's own memory.
#[test]
fn a_failed_allocation_is_a_typed_error() {
    alone(|| {
        let gpu = skewline::Engine::builder().backend(Backend::Gpu).adapter("software").build().unwrap();
        let lines = scattered::<f32, 3>(3_000_000, 0.001, 1);
        let few = gpu.self_join(Near::within(0.01), &lines[..20_000]).count().run();
        cap_address_space((mebibytes("VmSize:") + 40) << 20);
        let (join, matrix) =
            (gpu.self_join(Near::within(0.0), &lines).count().run(), gpu.distance_matrix(&lines, &lines[..999]).run());
        cap_address_space(libc::RLIM_INFINITY);
        assert!(matches!(join, Err(Error::OutOfMemory | Error::Device(_))), "{join:?}");
        assert_eq!(matrix, Err(Error::OutOfMemory));
        // wgpu treats some failed allocations as the loss of the device.
        let again = gpu.self_join(Near::within(0.01), &lines[..20_000]).count().run();
        assert!(again == few || matches!(again, Err(Error::Device(_))), "{again:?}");
    });
}
