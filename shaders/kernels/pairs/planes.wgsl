// The intersection of a plane with one other, or with two.

#import geometry/planes
#import item
#import pairs/stage

override THREE: bool = true;

alias Answer = SkewlinePlaneIntersection;

fn evaluate(a: Item, b: Item) -> Answer {
    let points = mat3x3f(vector(a, 0u).xyz, vector(b, 0u).xyz, vector(b, 2u).xyz);
    let normals = mat3x3f(vector(a, 1u).xyz, vector(b, 1u).xyz, vector(b, 3u).xyz);
    if THREE && EXACT {
        return skewline_three_planes(points, normals);
    } else if THREE {
        return skewline_three_planes_quick(points, normals);
    } else if EXACT {
        return skewline_two_planes(mat2x3f(points[0], points[1]), mat2x3f(normals[0], normals[1]));
    }
    return skewline_two_planes_quick(mat2x3f(points[0], points[1]), mat2x3f(normals[0], normals[1]));
}
