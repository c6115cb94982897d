use super::super::row::Row;

#[test]
fn it_merges_as_a_search_of_the_whole_row_does() {
    for length in [0, 1, 2, 7, 64, 144] {
        // Points on a line, of which the nearest become their middle.
        let mut points: Vec<f64> =
            (0..length).map(|at| f64::from(at) + 0.4 * f64::from(at * at).sin()).collect();
        let (mut searched, mut row) =
            (points.clone(), Row::new(points.len(), |at| points[at + 1] - points[at]));
        while let Some((at, next, _)) = row.least() {
            points[at] = f64::midpoint(points[at], points[next]);
            row.merge(at, |first, second| points[second] - points[first]);
            let gap = |at: &usize| searched[at + 1] - searched[*at];
            let nearest = (0..searched.len() - 1).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap();
            searched[nearest] = f64::midpoint(searched[nearest], searched.remove(nearest + 1));
            assert_eq!(row.places().map(|at| points[at]).collect::<Vec<_>>(), searched);
        }
        assert_eq!(row.len(), points.len().min(1));
    }
}
