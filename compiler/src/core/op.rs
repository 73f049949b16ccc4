//! The primitives that compile to an instruction, or to nothing.

macro_rules! ops {
    ($($(#[$doc:meta])* $op:ident $name:literal $arity:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Op {
            $($(#[$doc])* $op,)*
        }

        impl Op {
            /// The name that the standard library and Core text use.
            pub fn name(self) -> &'static str {
                match self { $(Op::$op => $name,)* }
            }

            pub fn named(name: &str) -> Option<Op> {
                match name { $($name => Some(Op::$op),)* _ => None }
            }

            pub fn arity(self) -> usize {
                match self { $(Op::$op => $arity,)* }
            }
        }
    };
}

ops! {
    IntAdd "int_add" 2,
    IntSub "int_sub" 2,
    IntMul "int_mul" 2,
    IntDiv "int_div" 2,
    IntRem "int_rem" 2,
    IntNegate "int_negate" 1,
    IntWrappingAdd "int_wrapping_add" 2,
    IntWrappingSub "int_wrapping_sub" 2,
    IntWrappingMul "int_wrapping_mul" 2,
    IntAnd "int_and" 2,
    IntOr "int_or" 2,
    IntXor "int_xor" 2,
    /// The shifts take the value, then the count.
    IntShiftLeft "int_shift_left" 2,
    IntShiftRight "int_shift_right" 2,
    IntShiftRightLogical "int_shift_right_logical" 2,
    IntEq "int_eq" 2,
    IntNe "int_ne" 2,
    IntLt "int_lt" 2,
    IntLe "int_le" 2,
    IntGt "int_gt" 2,
    IntGe "int_ge" 2,
    /// Gives the tag of `Lt`, `Eq` or `Gt`: 0, 1 or 2.
    IntCompare "int_compare" 2,
    FloatAdd "float_add" 2,
    FloatSub "float_sub" 2,
    FloatMul "float_mul" 2,
    FloatDiv "float_div" 2,
    FloatNegate "float_negate" 1,
    FloatSqrt "float_sqrt" 1,
    FloatEq "float_eq" 2,
    FloatNe "float_ne" 2,
    FloatLt "float_lt" 2,
    FloatLe "float_le" 2,
    FloatGt "float_gt" 2,
    FloatGe "float_ge" 2,
    IntToFloat "int_as_float" 1,
    FloatToInt "float_as_int" 1,
    Not "bool_not" 1,
    /// Gives its argument, for types that share a representation, such as `Char` and `Int`.
    Cast "cast" 1,
    /// The tag of the constructor that built a value.
    TagOf "tag_of" 1,
    /// Whether two dictionaries are of one instance with the same context.
    DictSame "dict_same" 2,
    RefNew "ref_new" 1,
    RefGet "ref_get" 1,
    /// Takes the reference, then the value.
    RefSet "ref_set" 2,
    ArrayLength "array_length" 1,
    /// Takes the array, then the index.
    ArrayGet "array_get" 2,
    /// Takes the array, the index, then the value.
    ArraySet "array_set" 3,
    /// Calls a function with `()`. Gives `Ok` of its result, or `Err` of its failure.
    Try "try" 1,
    /// Takes a block: the `return` arm, then the key, the name and the arm of each operation. Gives
    /// a function that calls its argument with `()` under those arms.
    Handler "handler" 1,
    /// Takes the key, the name, then the value for the arm.
    Perform "perform_op" 3,
}
