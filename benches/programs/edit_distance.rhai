fn sequence(n, seed) {
    let out = [];
    for i in 0..n {
        seed = seed * 48271 % 2147483647;
        out.push(seed % 4);
    }
    out
}

fn distance(xs, ys) {
    let width = ys.len();
    let above = [];
    for j in 0..=width { above.push(j); }
    let row = above;
    for (x, i) in xs {
        row[0] = i + 1;
        for j in 1..=width {
            let replace = above[j - 1] + if x == ys[j - 1] { 0 } else { 1 };
            row[j] = min(replace, min(above[j], row[j - 1]) + 1);
        }
        let spare = take(above);
        above = take(row);
        row = take(spare);
    }
    above[width]
}

print(distance(sequence(size, 1), sequence(size, 2)));
