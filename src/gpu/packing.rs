//! Keeping Metal's packed vectors out of expressions.
//!
//! Where a struct's next member follows a `vec3` at once, naga gives Metal a packed vector for it.
//! It unpacks that for a swizzle, a matrix or a bitcast, but not for a conversion, a comparison, a
//! shift or a built-in function. An expression that has a name becomes a variable of the plain
//! type, as with `let whole = a.whole`. So every `vec3` that is read from a struct is given one.

use naga::valid::{FunctionInfo, ModuleInfo};
use naga::{Expression, Function, Module, Type, TypeInner, UniqueArena, VectorSize};

/// `info` stays true of the module.
pub(super) fn name_packed_vectors(module: &mut Module, info: &ModuleInfo) {
    for (handle, function) in module.functions.iter_mut() {
        name_in(function, &info[handle], &module.types);
    }
    for (index, entry) in module.entry_points.iter_mut().enumerate() {
        name_in(&mut entry.function, info.get_entry_point(index), &module.types);
    }
}

fn name_in(function: &mut Function, info: &FunctionInfo, types: &UniqueArena<Type>) {
    for (handle, expression) in function.expressions.iter() {
        // What is loaded through a pointer has a variable already.
        if let Expression::AccessIndex { base, .. } = *expression
            && let TypeInner::Struct { .. } = info[base].ty.inner_with(types)
            && let TypeInner::Vector { size: VectorSize::Tri, .. } =
                info[handle].ty.inner_with(types)
        {
            function.named_expressions.entry(handle).or_insert_with(|| "unpacked".into());
        }
    }
}
