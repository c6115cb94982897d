//! Places boxes in columns, one for each layer, after Sugiyama: an arrow that skips a column gets a
//! lane in it, columns are sorted by where their neighbours are, and boxes move towards those.

const SWEEPS: usize = 12;
const BOX_GAP: f64 = 20.0;
const LANE_GAP: f64 = 12.0;
/// Beyond this many lanes, long arrows go straight.
const MOST_LANES: usize = 20_000;

/// A box, or one column's piece of a long arrow.
pub struct Slot {
    pub column: usize,
    pub height: f64,
    pub top: f64,
    /// The slots that it is tied to, and how far its top should lie below theirs.
    ties: Vec<(usize, f64)>,
}

/// One end of an arrow: a box, and how far below its top.
pub type End = (usize, f64);

pub struct Layout {
    /// The boxes, then the lanes.
    pub slots: Vec<Slot>,
    /// For each arrow, its lanes from left to right.
    pub lanes: Vec<Vec<usize>>,
}

/// `boxes` gives a column and a height. No top is negative.
pub fn arrange(boxes: impl Iterator<Item = (usize, f64)>, arrows: &[(End, End)]) -> Layout {
    let slots = boxes.map(|(column, height)| Slot { column, height, top: 0.0, ties: Vec::new() }).collect();
    let mut layout = Layout { slots, lanes: Vec::new() };
    let span = |(from, to): &(End, End)| {
        layout.slots[from.0].column.abs_diff(layout.slots[to.0].column).saturating_sub(1)
    };
    let has_lanes = arrows.iter().map(span).sum::<usize>() <= MOST_LANES;
    arrows.iter().for_each(|&(from, to)| layout.add_arrow(from, to, has_lanes));
    let mut columns = vec![Vec::new(); layout.slots.iter().map(|slot| slot.column + 1).max().unwrap_or(0)];
    layout.slots.iter().enumerate().for_each(|(index, slot)| columns[slot.column].push(index));
    for sweep in 0..SWEEPS {
        // The first sweeps look one way, which untangles. The last look both ways, which centres.
        let side = (sweep < SWEEPS - 4).then_some(sweep % 2 == 0);
        columns.iter_mut().for_each(|column| layout.settle(column, side));
        columns.reverse();
    }
    let highest = layout.slots.iter().map(|slot| slot.top).fold(f64::INFINITY, f64::min);
    layout.slots.iter_mut().for_each(|slot| slot.top -= highest);
    layout
}

impl Layout {
    fn add_arrow(&mut self, from: End, to: End, has_lanes: bool) {
        let (mut left, right) =
            if self.slots[from.0].column <= self.slots[to.0].column { (from, to) } else { (to, from) };
        let mut lanes = Vec::new();
        for column in (self.slots[left.0].column + 1..self.slots[right.0].column).take(if has_lanes {
            usize::MAX
        } else {
            0
        }) {
            let lane = (self.slots.len(), 0.0);
            self.slots.push(Slot { column, height: 0.0, top: 0.0, ties: Vec::new() });
            self.tie(std::mem::replace(&mut left, lane), lane);
            lanes.push(lane.0);
        }
        if self.slots[left.0].column != self.slots[right.0].column {
            self.tie(left, right);
        }
        self.lanes.push(lanes);
    }

    fn tie(&mut self, left: End, right: End) {
        self.slots[left.0].ties.push((right.0, left.1 - right.1));
        self.slots[right.0].ties.push((left.0, right.1 - left.1));
    }

    /// Where its ties would have a slot's top: those to the left, to the right, or all.
    fn wish(&self, index: usize, looks_left: Option<bool>) -> f64 {
        let slot = &self.slots[index];
        let ties = slot
            .ties
            .iter()
            .filter(|tie| looks_left.is_none_or(|left| left == (self.slots[tie.0].column < slot.column)));
        let (count, sum) = ties.fold((0.0, 0.0), |(count, sum), &(other, offset)| {
            (count + 1.0, sum + self.slots[other].top - offset)
        });
        if count > 0.0 { sum / count } else { slot.top }
    }

    /// Sorts a column and moves it as near its wishes as it can get without overlap, by pooling neighbours that collide.
    fn settle(&mut self, column: &mut Vec<usize>, looks_left: Option<bool>) {
        let mut wishes: Vec<(usize, f64)> =
            column.iter().map(|&index| (index, self.wish(index, looks_left))).collect();
        let middle = |&(index, top): &(usize, f64)| top + self.slots[index].height / 2.0;
        if looks_left.is_some() {
            wishes.sort_by(|a, b| middle(a).total_cmp(&middle(b)));
        }
        *column = wishes.iter().map(|wish| wish.0).collect();
        // A pool is a run of slots that touch: their number, and the sum of the shifts that they wish for.
        let (mut pools, mut offsets, mut bottom) = (Vec::<(usize, f64)>::new(), Vec::new(), 0.0);
        for &(index, wish) in &wishes {
            let gap = if self.slots[index].height > 0.0 { BOX_GAP } else { LANE_GAP };
            offsets.push(bottom + gap / 2.0);
            let mut pool = (1, wish - bottom - gap / 2.0);
            while let Some(last) = pools.pop_if(|last| last.1 / last.0 as f64 > pool.1 / pool.0 as f64) {
                pool = (pool.0 + last.0, pool.1 + last.1);
            }
            pools.push(pool);
            bottom += self.slots[index].height + gap;
        }
        let shifts = pools.iter().flat_map(|&(count, sum)| std::iter::repeat_n(sum / count as f64, count));
        column
            .iter()
            .zip(offsets)
            .zip(shifts)
            .for_each(|((&index, offset), shift)| self.slots[index].top = offset + shift);
    }
}
