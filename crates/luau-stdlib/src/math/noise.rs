//! Ken Perlin's improved noise (2002), in single precision.

use luau_vm::{Flow, Result, Stack};

/// Perlin's published permutation.
const PERMUTATION: [u8; 256] = [
    151, 160, 137, 91, 90, 15, 131, 13, 201, 95, 96, 53, 194, 233, 7, 225, 140, 36, 103, 30, 69,
    142, 8, 99, 37, 240, 21, 10, 23, 190, 6, 148, 247, 120, 234, 75, 0, 26, 197, 62, 94, 252, 219,
    203, 117, 35, 11, 32, 57, 177, 33, 88, 237, 149, 56, 87, 174, 20, 125, 136, 171, 168, 68, 175,
    74, 165, 71, 134, 139, 48, 27, 166, 77, 146, 158, 231, 83, 111, 229, 122, 60, 211, 133, 230,
    220, 105, 92, 41, 55, 46, 245, 40, 244, 102, 143, 54, 65, 25, 63, 161, 1, 216, 80, 73, 209, 76,
    132, 187, 208, 89, 18, 169, 200, 196, 135, 130, 116, 188, 159, 86, 164, 100, 109, 198, 173,
    186, 3, 64, 52, 217, 226, 250, 124, 123, 5, 202, 38, 147, 118, 126, 255, 82, 85, 212, 207, 206,
    59, 227, 47, 16, 58, 17, 182, 189, 28, 42, 223, 183, 170, 213, 119, 248, 152, 2, 44, 154, 163,
    70, 221, 153, 101, 155, 167, 43, 172, 9, 129, 22, 39, 253, 19, 98, 108, 110, 79, 113, 224, 232,
    178, 185, 112, 104, 218, 246, 97, 228, 251, 34, 242, 193, 238, 210, 144, 12, 191, 179, 162,
    241, 81, 51, 145, 235, 249, 14, 239, 107, 49, 192, 214, 31, 181, 199, 106, 157, 184, 84, 204,
    176, 115, 121, 50, 45, 127, 4, 150, 254, 138, 236, 205, 93, 222, 114, 67, 29, 24, 72, 243, 141,
    128, 195, 78, 66, 215, 61, 156, 180,
];

pub(super) fn noise(stack: &mut Stack<'_>) -> Result<Flow> {
    let optional = |position| Ok(stack.optional(position, Stack::number)?.unwrap_or(0.0));
    let point = [stack.number(1)?, optional(2)?, optional(3)?].map(|part| part as f32);
    let floor = point.map(|part| luau_vm::number::floor(part.into()));
    let cell = floor.map(|part| luau_vm::number::to_int(part) as u8);
    let offset: [f32; 3] = std::array::from_fn(|axis| point[axis] - floor[axis] as f32);
    let weight = offset.map(|t| t * t * t * (t * (t * 6.0 - 15.0) + 10.0));

    // Bit `axis` of a corner's index is its step along that axis.
    let mut corners = [0.0; 8];
    for (index, corner) in corners.iter_mut().enumerate() {
        let steps = [index as u8 & 1, index as u8 >> 1 & 1, index as u8 >> 2];
        let hash = (0..3).fold(0u8, |hash, axis| {
            PERMUTATION[usize::from(hash.wrapping_add(cell[axis]).wrapping_add(steps[axis]))]
        });
        let distance = std::array::from_fn(|axis| offset[axis] - f32::from(steps[axis]));
        *corner = luau_vm::vector::dot(GRADIENTS[usize::from(hash & 15)], distance);
    }
    for (axis, weight) in weight.into_iter().enumerate() {
        for index in 0..4 >> axis {
            let (near, far) = (corners[2 * index], corners[2 * index + 1]);
            corners[index] = near + weight * (far - near);
        }
    }
    stack.give(f64::from(corners[0]))
}

/// The twelve directions to the edges of a cube. Four of them occur twice.
const GRADIENTS: [[f32; 3]; 16] = {
    let (mut all, mut index) = ([[0.0; 3]; 16], 0);
    while index < 16 {
        let edge = if index < 12 {
            index
        } else {
            [0, 9, 1, 11][index - 12]
        };
        let (first, second) = ([1.0, -1.0][edge & 1], [1.0, -1.0][edge >> 1 & 1]);
        all[index] = [
            [first, second, 0.0],
            [first, 0.0, second],
            [0.0, first, second],
        ][edge / 4];
        index += 1;
    }
    all
};
