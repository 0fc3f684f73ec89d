use crate::support::every_shader::{callers_shaders, every_shader};
use crate::support::rig::Rig;
use naga::back::{glsl, hlsl, msl, spv};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use skewline::geometry::*;
use skewline::gpu::{Status, StepStatus, Tuning};
use skewline::wgsl::{Module, compose};
use std::mem::offset_of;
use std::path::{Path, PathBuf};

pub fn validated(source: &str) -> (naga::Module, ModuleInfo) {
    let module =
        naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty())
        .validate(&module)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    (module, info)
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] })
        .collect()
}

#[test]
fn every_shader_translates_to_every_language() {
    let sources = [Tuning::Software, Tuning::Hardware].map(every_shader).concat();
    for path in files_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders/kernels")) {
        let name = path.with_extension("");
        let is_used = |source: &String| {
            source.lines().any(|line| line.strip_prefix("// ---- ").is_some_and(|own| name.ends_with(own)))
        };
        // One is a stand-in for generated code, and the others are for a caller's shader.
        let is_no_kernel = name.ends_with("pairs/record") || name.parent().unwrap().ends_with("caller");
        assert!(sources.iter().any(is_used) || is_no_kernel, "no shader uses {path:?}");
    }
    for source in &sources {
        let ((module, info), label) = (validated(source), source.lines().next().unwrap());
        assert!(spv::write_vec(&module, &info, &Default::default(), None).expect(label).len() > 50);
        let metal = msl::Options { lang_version: (2, 1), ..Default::default() };
        assert!(
            msl::write_string(&module, &info, &metal, &Default::default())
                .expect(label)
                .1
                .entry_point_names
                .iter()
                .all(Result::is_ok)
        );
        let (mut direct3d, mut opengl) = (String::new(), String::new());
        hlsl::Writer::new(&mut direct3d, &Default::default(), &Default::default())
            .write(&module, &info, None)
            .expect(label);
        let entry = glsl::PipelineOptions {
            shader_stage: naga::ShaderStage::Compute,
            entry_point: "main".into(),
            multiview: None,
        };
        glsl::Writer::new(&mut opengl, &module, &info, &Default::default(), &entry, Default::default())
            .and_then(|mut writer| writer.write())
            .expect(label);
        assert_eq!(crate::drivers::writes_that_fxc_refuses(&direct3d), [""; 0], "{label}");
        assert!(!crate::drivers::reads_dispatch_size(&module), "{label}");
        assert!(direct3d.contains("[numthreads(") && opengl.contains("void main()"), "{label}");
    }
}

/// `tests/other-systems direct3d` asks FXC itself. This catches its one known fault without it.
#[test]
fn no_shader_feeds_abs_to_the_shift_that_fxc_refuses() {
    for source in callers_shaders() {
        validated(&source);
    }
    for path in files_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders")) {
        let text = std::fs::read_to_string(&path).unwrap();
        assert!(!text.contains("skewline_product(abs(") && !text.contains("skewline_exponent(abs("), "{path:?}");
    }
}

#[test]
fn each_module_stands_alone_with_prefixed_names() {
    for &own in Module::ALL {
        let (module, _) = validated(&compose(&[own]));
        let has_bindings = module.global_variables.iter().any(|(_, global)| global.binding.is_some());
        assert!(!has_bindings && module.entry_points.is_empty(), "{own:?}");
        let functions = module.functions.iter().map(|(_, function)| &function.name);
        let names = functions
            .chain(module.constants.iter().map(|(_, constant)| &constant.name))
            .chain(module.global_variables.iter().map(|(_, global)| &global.name))
            .chain(module.types.iter().map(|(_, ty)| &ty.name));
        assert!(names.flatten().all(|name| name.to_lowercase().starts_with("skewline")), "{own:?}");
    }
    let on_disk = files_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders/geometry"));
    assert!(on_disk.iter().all(|path| Module::ALL.iter().any(|module| path.ends_with(module.file_name()))));
    let fragment = "@fragment fn shade(@builtin(position) at: vec4f) -> @location(0) vec4f {
        let exact = skewline_three_planes(mat3x3f(), mat3x3f(at.xyz, at.yzx, at.zxy));
        return vec4f(exact.point, f32(skewline_intersect(at.xy, at.yx, vec2f(), at.zw, vec2u()).kind));
    }";
    assert_eq!(validated(&(compose(Module::ALL) + fragment)).0.entry_points.len(), 1);
}

fn check_twin(module: &naga::Module, name: &str, size: usize, fields: &[(&str, usize)]) {
    let Some(naga::TypeInner::Struct { members, span }) =
        module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name)).map(|(_, ty)| &ty.inner)
    else {
        panic!("{name} is missing")
    };
    assert_eq!(*span as usize, size, "{name}");
    for &(field, offset) in fields {
        assert_eq!(
            members.iter().find(|member| member.name.as_deref() == Some(field)).map(|member| member.offset as usize),
            Some(offset),
            "{name}.{field}"
        );
    }
}

#[test]
fn rust_results_have_the_layout_of_their_wgsl_twins() {
    let (module, _) = validated(&compose(Module::ALL));
    let words = |names: &'static str| Vec::from_iter(names.split(' ').zip((0..).step_by(4)));
    let status = words("vertex_count stored first_vertex first_instance total_low total_high invalid complete");
    check_twin(&module, "SkewlineStatus", size_of::<Status>(), &status);
    check_twin(&module, "SkewlineStepStatus", size_of::<StepStatus>(), &words("time unfinished invalid complete"));
    check_twin(&module, "SkewlineNeighbour", size_of::<Neighbour>(), &words("index distance"));
    macro_rules! twins {
        ($($rust:ty = $wgsl:literal { $($field:ident),+ })+) => {$(
            check_twin(&module, $wgsl, size_of::<$rust>(), &[$((stringify!($field), offset_of!($rust, $field)),)+ ("kind", size_of::<$rust>() - 4)]);
        )+};
    }
    twins! {
        NearestPoints<f32, 3> = "SkewlineNearestPoints" { c, s, d, t, p, distance, offset }
        Projection<f32, 3> = "SkewlineProjection" { point, s, distance }
        Contact<f32, 3> = "SkewlineContact" { start, distance, end }
        Intersection<f32> = "SkewlineIntersection" { start, end }
        Intersection<i32> = "SkewlineGridIntersection" { start, end }
        ClosestApproach<f32, 3> = "SkewlineClosestApproach" { c, time, d, distance, p }
        Conflict<f32, 3> = "SkewlineConflict" { c, time, d, distance, p, enter, leave }
        Impact<f32, 3> = "SkewlineImpact" { point, time, normal }
        Collision<f32> = "SkewlineCollision" { normal, time, s, t }
        FacePoints<f32> = "SkewlineFacePoints" { c, s, d, u, p, v, distance }
        FaceIntersection<f32> = "SkewlineFaceIntersection" { start, s, end, u, v }
        TrianglePoints<f32> = "SkewlineTrianglePoints" { c, s, d, t, p, u, v, distance }
        RayHit<f32, 3> = "SkewlineRayHit" { point, s, distance, u, v }
        PlaneHit<f32> = "SkewlinePlaneHit" { point, s }
        PlaneIntersection<f32> = "SkewlinePlaneIntersection" { point, direction }
    }
}

/// The 3D wrappers, which the batch kernels do not call themselves.
#[test]
fn a_user_shader_gets_results_it_can_store_as_rust_reads_them() {
    let shader = "
        struct Out { plain: SkewlineNearestPoints, steady: SkewlineNearestPoints, approach: SkewlineClosestApproach }
        @group(0) @binding(0) var<storage, read_write> out: Out;
        @compute @workgroup_size(1) fn main() {
            let b = mat2x3f(0.0, 1.0, 0.0, 4.0, 1.125, 0.0);
            out.plain = skewline_nearest(vec3f(), vec3f(4.0, 0.0, 0.0), b[0], b[1], SkewlineNearestOptions());
            out.steady = skewline_steady(vec3f(), vec3f(4.0, 0.0, 0.0), b[0], b[1], SkewlineNearestOptions(), vec2f(0.1, 0.2));
            out.approach = skewline_approach(vec3f(), vec3f(2.0, 0.0, 0.0), vec3f(-6.0, 0.0, 5.0), vec3f(), SKEWLINE_NO_HORIZON);
        }";
    let rig = Rig::new();
    let output = rig.room_for::<[u8; 64]>(3);
    let run = rig.pipeline(&(compose(Module::ALL) + shader), &[&output]);
    rig.frame(|encoder| run(encoder, [1, 1]));
    let (points, approach) = (
        rig.read::<NearestPoints<f32, 3>>(&output),
        bytemuck::pod_read_unaligned::<ClosestApproach<f32, 3>>(&rig.read::<u8>(&output)[128..176]),
    );
    assert_eq!(
        [0, 1].map(|at| (points[at].kind(), points[at].s, points[at].distance)),
        [(NearestKind::General, 0.0, 1.0), (NearestKind::Steady, 0.5, 1.0)]
    );
    assert_eq!(
        (approach.kind(), approach.time, approach.distance, approach.p),
        (ApproachKind::General, -3.0, 5.0, [-6.0, 0.0, 2.5])
    );
}
