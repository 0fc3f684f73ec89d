//! The Rust names that the released manual shows outside its programs. If a line stops compiling, so does a user's program.
#![allow(unused_imports, clippy::unnecessary_operation)]

use skewline::features::Features;
use skewline::geodesy::{Edges, conflicts, near, nearest};
use skewline::geometry::{
    ClosestApproach, Collision, Conflict, Contact, FaceIntersection, FacePoints, Impact, Intersection, Meeting, Moving,
    NearestPoints, Neighbour, Plane, PlaneHit, PlaneIntersection, Projection, RayHit, Track, Triangle,
};
use skewline::gpu::{Hits, Index, Input, Kernels, MeshIndex, Recorder, SafeStep, Status};
use skewline::layers::{clip, split};
use skewline::query::{
    Approach, Cast, Collide, Conflicts, Cross, Encounters, FaceIntersect, FaceNearest, Intersect, IntersectGrid,
    IntersectWithin, KNearest, LinePlane, Meets, Near, Nearest, Planes, Project, Spheres,
};
use skewline::trajectories::Fix;
use skewline::{Backend, Body, Engine, EngineBuilder, Error, Job, Mesh, MovingMesh, Report, Segment, Set, adapters};

#[allow(dead_code, unused_must_use)]
fn joins(engine: &Engine, segments: &[Segment<f64, 3>], points: &[[f64; 3]], mesh: Mesh<'_, f64>) {
    let join = || engine.join(Near::within(1.0), segments, segments);
    (join().limit(9).collect(), join().for_each(|_| std::ops::ControlFlow::Continue(())), join().positions());
    (join().count(), join().any(), engine.self_join(Near::within(1.0), segments), engine.index(segments));
    (engine.distance_matrix(segments, segments), engine.min_distances(segments, segments));
    (engine.join_mixed(Near::within(1.0), points, mesh), engine.inside(points, mesh), mesh.open_edges(), mesh.edges());
    engine.join_mixed(Cast::new(), segments, mesh).blocked();
}

#[allow(dead_code, unused_must_use)]
fn features(engine: &Engine, layer: Features<'_, 2>, fixes: &[Fix<[f64; 2]>]) {
    engine.join_features(KNearest::new(1), &layer, &layer).ties().exclusive().outlines().collect();
    engine.join_features(Near::within(1.0), &layer, &layer).within_each(&[1.0]).on_earth(Edges::Geodesic).positions();
    engine.self_join_features(Cross::new(), &layer).places();
    (layer.invalid_polygons(), engine.join_trajectories(Encounters::within(1.0), fixes, None).any());
    layer.indexed();
}
