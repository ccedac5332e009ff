// An array in tiles, for a workgroup each. Its threads stand in 16 rows of 16.

struct Tiles {
    len: u32,
    // Where the first tile's total goes.
    first_total: u32,
}

const SIDE = 16u;
const LANES = SIDE * SIDE;
const EACH = 8u;
const TILE = EACH * LANES;
