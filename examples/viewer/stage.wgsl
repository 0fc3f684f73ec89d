// The start of each scene's shader.

struct Frame {
    // The screen's axes in the scene, scaled to clip space.
    right: vec3f,
    time: f32,
    up: vec3f,
    aspect: f32,
}

struct Shaded {
    @builtin(position) place: vec4f,
    @location(0) colour: vec4f,
}

@group(0) @binding(0) var<uniform> frame: Frame;

fn on_screen(point: vec3f) -> vec2f {
    return vec2f(dot(point, frame.right), dot(point, frame.up));
}

@fragment
fn paint(shaded: Shaded) -> @location(0) vec4f {
    return shaded.colour;
}
