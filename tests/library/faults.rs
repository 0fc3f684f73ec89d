use crate::support::rig::Rig;
use crate::support::*;
use skewline::query::{Cross, KNearest, Near, Nearest};
use skewline::{Backend, Engine, Error, Job, Segment3, wgpu};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Context, Waker};

/// The device is destroyed at the job's first sign of life, so that work is in flight or still to come.
fn check_loss<R: PartialEq + 'static>(job: impl for<'a> Fn(&'a Engine, &'a [Segment3]) -> Job<'a, R>) {
    // On a lattice, the CPU's and the GPU's arithmetic agree to the bit.
    let lines: Vec<Segment3> = (0..300_000)
        .map(|i| [(i % 600) as f32, (i / 600) as f32])
        .map(|[x, y]| Segment3::new([x, y, 0.0], [x, y, 1.0]))
        .collect();
    let wanted = job(&engine(Backend::Cpu), &lines).run().unwrap();
    for backend in [Backend::Gpu, Backend::Auto] {
        let rig = Rig::new();
        let engine = Engine::builder().backend(backend).prefer_gpu().device(&rig.device, &rig.queue).build().unwrap();
        let destroy = |_| {
            rig.device.destroy();
            ControlFlow::Continue(())
        };
        for outcome in
            [job(&engine, &lines).on_progress(destroy).with_report().run(), job(&engine, &lines).with_report().run()]
        {
            match outcome {
                Err(error) => assert!(backend == Backend::Gpu && matches!(error, Error::Device(_)), "{error}"),
                Ok((found, report)) => {
                    assert!(
                        backend == Backend::Auto
                            && found == wanted
                            && matches!(report.fallback, Some(Error::Device(_)))
                    );
                    assert!(report.to_string().starts_with("cpu, because the device failed"), "{report}");
                }
            }
        }
    }
}

#[test]
fn a_lost_device_is_an_error_and_auto_finishes_on_the_cpu() {
    check_loss(|engine, lines| engine.pairs(Nearest::new(), &lines[1..], &lines[..lines.len() - 1]));
    check_loss(|engine, lines| engine.self_join(Near::within(1.0), &lines[..50_000]).collect());
    check_loss(|engine, lines| engine.self_join(Near::within(1.0), &lines[..50_000]).count());
    check_loss(|engine, lines| engine.self_join(KNearest::new(1), &lines[..5000]).collect());
    check_loss(|engine, lines| engine.distance_matrix(&lines[..9000], &lines[..600]));
}

#[test]
fn a_stream_that_loses_its_device_neither_repeats_nor_drops_hits() {
    let rig = Rig::new();
    let engine = Engine::builder().prefer_gpu().device(&rig.device, &rig.queue).build().unwrap();
    // More hits than one stretch holds, so the stream goes on after the first of them are out.
    let (across, down): (Vec<_>, Vec<_>) = (0..3000)
        .map(|i| i as f32)
        .map(|at| (skewline::Segment::new([-1.0, at], [3e3, at]), skewline::Segment::new([at, -1.0], [at, 3e3])))
        .unzip();
    let mut next = 0;
    let take = |hits: &[skewline::Hit<_>]| {
        rig.device.destroy();
        assert!(hits.iter().zip(next..).all(|(hit, number)| hit.a * 3000 + hit.b == number));
        next += hits.len() as u32;
        ControlFlow::Continue(())
    };
    let (count, report) = engine.join(Cross::new(), &across, &down).for_each(take).with_report().run().unwrap();
    assert_eq!((count, next, report.fallback.is_some()), (9_000_000, 9_000_000, true));
}

#[test]
fn a_callers_handlers_stay_in_place() {
    let (rig, lines) = (Rig::new(), scattered::<f32, 3>(100, 0.1, 1));
    let [saw_error, saw_loss] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
    let (error_flag, loss_flag) = (saw_error.clone(), saw_loss.clone());
    rig.device.on_uncaptured_error(Arc::new(move |_| error_flag.store(true, SeqCst)));
    rig.device.set_device_lost_callback(move |_, _| loss_flag.store(true, SeqCst));
    let engine = rig.engine();
    engine.pairs(Nearest::new(), &lines, &lines).run().unwrap();
    assert!(!saw_error.load(SeqCst));
    rig.buffer(4, wgpu::BufferUsages::empty());
    assert!(saw_error.swap(false, SeqCst));
    rig.device.destroy();
    rig.device.poll(wgpu::PollType::Poll).unwrap();
    assert!(matches!(engine.pairs(Nearest::new(), &lines, &lines).run(), Err(Error::Device(_))));
    assert!(saw_loss.load(SeqCst) && !saw_error.load(SeqCst));
}

#[test]
fn eight_threads_share_one_engine() {
    let (gpu, cpu) = (&engine(Backend::Gpu), &engine(Backend::Cpu));
    std::thread::scope(|scope| {
        for thread in 0..8 {
            scope.spawn(move || {
                for round in 0..4 {
                    let (lines, query) = (
                        scattered::<f32, 3>(1500 + 100 * thread as usize, 0.05, 8 * round + thread),
                        Near::within(0.002 * thread as f64),
                    );
                    assert!(
                        gpu.self_join(query, &lines).collect().run().unwrap()
                            == cpu.self_join(query, &lines).collect().run().unwrap()
                    );
                    let [found, wanted] = [gpu, cpu].map(|engine| {
                        engine.pairs(Nearest::new(), &lines[1..], &lines[..lines.len() - 1]).run().unwrap()
                    });
                    assert!(
                        found
                            .iter()
                            .zip(&wanted)
                            .all(|(found, wanted)| (found.distance - wanted.distance).abs() < 1e-5)
                    );
                }
            });
        }
    });
}

#[test]
fn a_dropped_future_leaves_the_engine_usable() {
    fn sendable<T: Send>(future: T) -> T {
        future
    }
    let (gpu, lines) = (engine(Backend::Gpu), scattered::<f32, 3>(200_000, 0.01, 1));
    let wanted = engine(Backend::Cpu).self_join(Near::within(0.001), &lines).count().run();
    let mut dropped = 0;
    for polls in 1..6 {
        let mut future = sendable(gpu.self_join(Near::within(0.001), &lines).count().into_future());
        dropped +=
            usize::from((0..polls).all(|_| future.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending()));
    }
    assert!(dropped > 0);
    assert_eq!(pollster::block_on(async { gpu.self_join(Near::within(0.001), &lines).count().await }), wanted);
}

#[test]
fn progress_rises_to_one_and_a_job_can_be_cancelled() {
    let lines = scattered::<f32, 3>(150_000, 0.01, 1);
    for engine in [&*GPU, &engine(Backend::Cpu)] {
        let mut seen = Vec::new();
        let watch = |done| {
            seen.push(done);
            ControlFlow::Continue(())
        };
        engine.self_join(Near::within(0.001), &lines).count().on_progress(watch).run().unwrap();
        assert!(
            seen.is_sorted() && seen.iter().any(|done| (0.01..0.99).contains(done)) && seen.last() == Some(&1.0),
            "{seen:?}"
        );
        let halfway = |done| if done > 0.1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        assert_eq!(
            engine.self_join(Near::within(0.001), &lines).count().on_progress(halfway).run(),
            Err(Error::Cancelled)
        );
        assert_eq!(
            engine.min_distances(&lines, &lines).on_progress(|_| ControlFlow::Break(())).run(),
            Err(Error::Cancelled)
        );
        let mut out = engine.pairs(Nearest::new(), &lines, &lines).run().unwrap();
        assert_eq!(
            engine.pairs_into(Nearest::new(), &lines, &lines, &mut out).on_progress(halfway).run(),
            Err(Error::Cancelled)
        );
        assert!(out.iter().all(|stale| stale.kind() == skewline::geometry::NearestKind::Invalid));
    }
}
