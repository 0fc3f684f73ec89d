//! Esri's and the EPSG registry's names for projections, in the wording that the projection library takes.

/// A projection's name in Esri's WKT and in the standard's, with the parameters that are renamed along with it.
const SPELLINGS: [&[[&str; 2]]; 7] = [
    &[["Gauss_Kruger", "Transverse_Mercator"]],
    &[["Albers", "Albers_Equal_Area"]],
    &[["Stereographic_North_Pole", "Polar_Stereographic_Variant_B"], ["Standard_Parallel_1", "Standard_Parallel"]],
    &[["Stereographic_South_Pole", "Polar_Stereographic_Variant_B"], ["Standard_Parallel_1", "Standard_Parallel"]],
    &[["Hotine_Oblique_Mercator_Azimuth_Center", "Hotine_Oblique_Mercator_Variant_B"]],
    &[["Hotine_Oblique_Mercator_Azimuth_Natural_Origin", "Hotine_Oblique_Mercator_Variant_A"]],
    &[
        ["Rectified_Skew_Orthomorphic_Natural_Origin", "Hotine_Oblique_Mercator_Variant_A"],
        ["XY_Plane_Rotation", "Rectified_Grid_Angle"],
    ],
];

/// Names in WKT 2 and PROJJSON, and for the library. It would take a parameter that it does not know as 0.
const REGISTERED: [[&str; 2]; 4] = [
    ["\"Lambert Conic Conformal (", "\"Lambert Conformal Conic ("],
    ["\"Easting at false origin\"", "\"False easting\""],
    ["\"Northing at false origin\"", "\"False northing\""],
    ["\"Longitude of origin\"", "\"Longitude of natural origin\""],
];

/// Any other definition comes back as it is.
pub fn respelled(definition: &str) -> String {
    let node = |name: &str| format!("[\"{name}\"");
    let text = REGISTERED.iter().fold(definition.to_owned(), |text, [theirs, known]| text.replace(theirs, known));
    let names = SPELLINGS.iter().find(|names| definition.contains(&format!("PROJECTION{}", node(names[0][0]))));
    names.into_iter().copied().flatten().fold(text, |text, [esri, standard]| text.replace(&node(esri), &node(standard)))
}
