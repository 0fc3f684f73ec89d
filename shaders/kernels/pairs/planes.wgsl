fn evaluate(a: Item, b: Item) -> u32 {
    let points = mat3x3f(vector(a, 0u).xyz, vector(b, 0u).xyz, vector(b, 2u).xyz);
    let normals = mat3x3f(vector(a, 1u).xyz, vector(b, 1u).xyz, vector(b, 3u).xyz);
    var r: SkewlinePlaneIntersection;
    if THREE && EXACT {
        r = skewline_three_planes(points, normals);
    } else if THREE {
        r = skewline_three_planes_quick(points, normals);
    } else if EXACT {
        r = skewline_two_planes(mat2x3f(points[0], points[1]), mat2x3f(normals[0], normals[1]));
    } else {
        r = skewline_two_planes_quick(mat2x3f(points[0], points[1]), mat2x3f(normals[0], normals[1]));
    }
    put_vector(r.point);
    put(0.0);
    put_vector(r.direction);
    return r.kind;
}
