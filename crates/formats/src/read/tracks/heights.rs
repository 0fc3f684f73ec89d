//! Fills in the heights that some of an id's positions lack.

/// `positions` are those of one id in order of time, and `height` gives each one's time and its height, which is NaN if it is missing.
/// That becomes what lies between its neighbours, or the nearest at either end. Returns false if none has a height, and all become 0.
pub fn interpolate<P>(positions: &mut [P], height: fn(&mut P) -> (f64, &mut f64)) -> bool {
    let mut before: Option<(usize, [f64; 2])> = None;
    for at in 0..positions.len() {
        let (time, &mut own) = height(&mut positions[at]);
        if own.is_nan() {
            continue;
        }
        let (first, [start, from]) = before.map_or((0, [time, own]), |(known, values)| (known + 1, values));
        for position in &mut positions[first..at] {
            let (then, missing) = height(position);
            *missing = if time > start { from + (own - from) * (then - start) / (time - start) } else { own };
        }
        before = Some((at, [time, own]));
    }
    let (first, last_known) = before.map_or((0, 0.0), |(known, [_, height])| (known + 1, height));
    positions[first..].iter_mut().for_each(|position| *height(position).1 = last_known);
    before.is_some()
}
