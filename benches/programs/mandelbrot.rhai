fn stays(cr, ci) {
    let zr = 0.0;
    let zi = 0.0;
    for i in 0..100 {
        if zr * zr + zi * zi > 4.0 { return false; }
        let next = zr * zr - zi * zi + cr;
        zi = 2.0 * zr * zi + ci;
        zr = next;
    }
    true
}

let scale = 2.0 / size.to_float();
let count = 0;
for y in 0..size {
    let ci = y.to_float() * scale - 1.0;
    for x in 0..size {
        if stays(x.to_float() * scale - 1.5, ci) { count += 1; }
    }
}
print(count);
