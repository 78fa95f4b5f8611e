//! The one list of opcodes. The enum, the VM's dispatch and the disassembler all derive from it.

/// Calls the macro `$consumer` with every opcode as `Name handler_name`, followed by `jumps` if its `x` is a label.
#[macro_export]
macro_rules! for_each_opcode {
    ($consumer:ident) => {
        $consumer! {
            // Moves and operators.

            /// `dst = a`. A maybe-reference in a temporary moves as it is; a variable is read by value.
            Move move_value;
            /// `dst = a`, and keeps `a`. For `??=` and `list`, which read a temporary twice.
            Copy copy_value;
            /// Consumes the temporary `a`, whatever it holds. If `a` is a variable, does nothing.
            Free free;
            /// `dst = a OP b`, where `x` is a `BinaryOp`.
            Binary binary;
            /// `dst = !a`.
            Not not;
            /// `dst = ~a`.
            BitNot bit_not;
            /// `dst = (TYPE) a`, where `x` is a `CastTo`.
            Cast cast;
            /// Joins the `x` consecutive temporaries from `a` on, which hold strings or `int`s, into `dst`.
            Join join;
            /// `dst = a instanceof b`, where `b` is a class. A name is not autoloaded.
            InstanceOf instance_of;
            /// `dst` is whether the type of `a` is among the `type_bits` in `x`. For `is_int($a)` and its kin.
            IsType is_type;
            /// `dst = strlen(a)`.
            Strlen strlen;
            /// `dst = count(a)`.
            Count count;
            /// Prints `a`.
            Echo echo;

            // Jumps.

            Jump jump jumps;
            /// Jumps if `a` is true.
            JumpIf jump_if jumps;
            /// Jumps if `a` is false.
            JumpUnless jump_unless jumps;
            /// If `a` is true, `dst = a` and jumps. For `?:`.
            JumpWithTruthy jump_with_truthy jumps;
            /// If `a` is set and not null, `dst = a` and jumps. An undefined variable does not warn. For `??`.
            JumpWithSet jump_with_set jumps;
            /// If `a` is null, consumes it, sets `dst` as the immediate `ShortCircuit` `b` says, and jumps. Else keeps
            /// `a`. An undefined variable warns unless `c` is `Immediate(1)`. For `?->`.
            JumpIfNull jump_if_null jumps;
            /// Jumps if `a == b`, or if `a === b` when `c` is `Immediate(1)`. Keeps `a`. For `switch` and `match`.
            JumpIfCase jump_if_case jumps;
            /// Looks `a` up by identity in the jump table `Immediate` `b`, and jumps to its arm, or else to `x`. Keeps
            /// `a`. If `c` is `Immediate(type_bits)` and `a` has another type, goes on to the next instruction.
            JumpByTable jump_by_table jumps;
            /// Throws `UnhandledMatchError` for `a`.
            UnhandledMatch unhandled_match;

            // Variables.

            /// `dst? = (a = b)`, where `a` is a target.
            Assign assign;
            /// `dst? = (a OP= b)`, where `a` is a target and `x` a `BinaryOp`.
            AssignOp assign_op;
            /// `dst? = (a = &b)`, where both are targets. `x` may have `FROM_CALL`. Unless `a` is a plain variable,
            /// turn a place in `b` into a reference with `MakeReference` before fetching `a`.
            AssignReference assign_reference;
            /// Steps the target `a` as the `Step` `x` says, into `dst?`.
            IncDec inc_dec;
            /// Makes the target `a` a reference, and puts that in `dst`.
            MakeReference make_reference;
            /// `dst = isset(a)`, where `a` is a variable. `x` may have `EMPTY`, as for every `Isset*`.
            IssetVariable isset_variable;
            /// `unset(a)`, where `a` is a variable.
            UnsetVariable unset_variable;
            /// Fetches the variable named `a` into `dst`. `x` is `x::fetch`, and may have `GLOBAL`, as for every
            /// `*Named`. To write to one, fetch its place and use that as the target.
            FetchNamed fetch_named;
            IssetNamed isset_named;
            UnsetNamed unset_named;
            /// `dst` is a copy of `$GLOBALS`.
            FetchGlobals fetch_globals;
            /// `dst = $this`, or throws if there is none.
            FetchThis fetch_this;
            /// `dst = isset($this)`.
            IssetThis isset_this;
            /// `global $a`, where `a` is a variable and `b` its name.
            BindGlobal bind_global;
            /// Binds the variable `a` to the function's static variable `Immediate` `b`: by reference if `x` has
            /// `BY_REFERENCE`, else by value. Closures start with one of these for each captured variable.
            BindStatic bind_static;
            /// Jumps if the static variable `Immediate` `b` has been initialised.
            JumpIfStatic jump_if_static jumps;
            /// Makes `a` the value of the static variable `Immediate` `b`, unless it has one by now.
            InitializeStatic initialize_static;

            // Arrays.

            /// `dst = []`, with room for `x` elements. `a` is `Immediate(1)` if any has a key.
            NewArray new_array;
            /// Adds `b` to the array being built in `a`, which it keeps, under the key `c` if there is one. `x` may
            /// have `BY_REFERENCE`.
            AddElement add_element;
            /// Spreads `b` into the array being built in `a`, which it keeps.
            SpreadElements spread_elements;
            /// Fetches `a[b]` into `dst`; `b` is `None` for `a[]`. `x` is `x::fetch`. To write, `a` is a target.
            FetchDim fetch_dim;
            /// `dst = a[b]` for `list`, and keeps `a`. If `x` has `BY_REFERENCE`, `a` is a target and `dst` a place.
            FetchListElement fetch_list_element;
            /// `dst? = (a[b] = c)`, where `a` is a target. For `$a[..] = $a`, move `c` to a temporary first.
            AssignDim assign_dim;
            /// `dst? = (a[b] OP= c)`, where `x` is a `BinaryOp`.
            AssignDimOp assign_dim_op;
            /// `dst = isset(a[b])`. An undefined variable in `a` does not warn, here or in any `Quiet` fetch.
            IssetDim isset_dim;
            /// `unset(a[b])`, where `a` is a target.
            UnsetDim unset_dim;

            // Properties. `a` is the object, or `None` for `$this` (which throws if there is none), and `b` the name.

            /// Fetches `a->b` into `dst`. `x` is `x::fetch`. To write, `a` is a target, as in those below.
            FetchProperty fetch_property;
            /// `dst? = (a->b = c)`.
            AssignProperty assign_property;
            /// `dst? = (a->b OP= c)`, where `x` is a `BinaryOp`.
            AssignPropertyOp assign_property_op;
            /// `dst? = (a->b = &c)`, where `c` is a target. `x` may have `FROM_CALL`.
            AssignPropertyReference assign_property_reference;
            /// Steps `a->b` as the `Step` `x` says, into `dst?`.
            IncDecProperty inc_dec_property;
            IssetProperty isset_property;
            UnsetProperty unset_property;

            // Static properties: as for properties, but `a` is a class.

            FetchStatic fetch_static;
            AssignStatic assign_static;
            AssignStaticOp assign_static_op;
            AssignStaticReference assign_static_reference;
            IncDecStatic inc_dec_static;
            IssetStatic isset_static;
            UnsetStatic unset_static;

            // Classes and constants.

            /// `dst` is the class that the string or object `a` names. `x` may have `NO_AUTOLOAD`.
            FetchClass fetch_class;
            /// `dst = a::class`, where `a` is an immediate `SpecialClass` or a value.
            FetchClassName fetch_class_name;
            /// `dst = __CLASS__`, where the compiler cannot know it.
            FetchScopeName fetch_scope_name;
            /// `dst` is the constant named `a`. `x` may have `FALLBACK`.
            FetchConstant fetch_constant;
            /// `dst = a::b`, where `a` is a class. With `DYNAMIC` in `x`, it is `a::{b}`.
            FetchClassConstant fetch_class_constant;
            /// `const a = ...`, where `x` indexes `Code::initializers`.
            DeclareConstant declare_constant;
            /// Declares `Unit::functions[x]`.
            DeclareFunction declare_function;
            /// Declares `Unit::classes[x]`. For an anonymous class, `dst` is the class.
            DeclareClass declare_class;
            /// `dst` is a new closure of `Unit::functions[x]`.
            NewClosure new_closure;
            /// Stores the variable `c` as static variable `Immediate` `b` of the closure in `a`, which it keeps. `x`
            /// may have `BY_REFERENCE` or `IMPLICIT`.
            CaptureVariable capture_variable;
            /// `dst = clone a`.
            Clone clone_object;

            // Calls. A `Begin*` or `New` pushes a pending call, `Send*` fill the innermost one, and `Call` or
            // `CallToClosure` ends it. `c` of the former is `Immediate(n)`: the count of positional arguments that
            // stand before the first named or unpacked one.

            /// Begins a call of the function named by the constant `a`. `x` may have `FALLBACK`.
            BeginCall begin_call;
            /// Begins a call of the value `a`.
            BeginDynamicCall begin_dynamic_call;
            /// Begins `a->b()`, where `a` is `None` for `$this`.
            BeginMethodCall begin_method_call;
            /// Begins `a::b()`, where `a` is a class. `b` is `None` for a written `__construct`.
            BeginStaticCall begin_static_call;
            /// Begins `parent::$a::get()` or `set()`, where `a` is a constant and `x` a `Hook`.
            BeginParentHookCall begin_parent_hook_call;
            /// `dst` is a new object of the class `a`, and the call of its constructor is begun, even if it has none.
            New new_object;
            /// Sends `a`, which cannot be a reference: that is an error if the parameter wants one. As for the next
            /// three, `b` is the `Immediate` position from zero, or the constant name.
            SendValue send_value;
            /// Sends `a` by value or by reference, as the parameter asks. `a` is a variable, or the result of a fetch
            /// for `Access::Argument`.
            SendVariable send_variable;
            /// Sends the maybe-reference `a`, with a notice if the parameter wants a reference and it is none.
            SendResult send_result;
            /// Notes whether parameter `b` wants a reference, for the fetches for `Access::Argument` that follow.
            CheckArgument check_argument;
            /// Sends `...a`, where `a` is a variable or a value.
            SendSpread send_spread;
            /// Makes the pending call, into `dst?`. Unless `x` has `BY_REFERENCE`, the result is a plain value.
            Call call;
            /// A whole call by name, with those of `a`, `b` and `c` that are present as its arguments. They are sent as
            /// by `SendVariable` or `SendValue`. `x` has the name at `NAME_SHIFT`, and the bits of `BeginCall` and `Call`.
            CallFunction call_function;
            /// `dst` is a closure of the pending call, which is dropped. For `f(...)`.
            CallToClosure call_to_closure;

            // Entry and exit. A body starts with one `Receive*` for each parameter, in order, and nothing before them.

            /// Checks that the required parameter `a`, a variable, was passed and has its type.
            Receive receive;
            /// Gives the parameter `a` its default if it was not passed, and checks its type.
            ReceiveOptional receive_optional;
            /// Collects the remaining arguments into `a`.
            ReceiveVariadic receive_variadic;
            /// Tells the caller that the function has `#[Deprecated]`. Only this may stand before the `Receive*`.
            Deprecation deprecation;
            /// Returns a generator that will run the rest of the body. Follows the `Receive*` instructions.
            BeginGenerator begin_generator;
            /// Checks and coerces `a` to the return type. A variable or temporary is changed where it is and kept;
            /// `a` is never a constant. With `a` `None`, throws because the function ran off its end (also for
            /// `never`). Not emitted for `void`, or in a generator. In a function that returns a reference, `a` may
            /// be any target.
            CheckReturn check_return;
            /// Returns `a`, also from a generator or top-level code. In a function that returns by reference, `x` has
            /// `BY_REFERENCE` if `a` is a target (and `FROM_CALL` if it is a call's result); any other `a` earns a
            /// notice, unless it is `None`, which stands for null.
            Return return_value;
            /// `dst? = yield b => a`; either may be `None`. `x` is as for `Return`.
            Yield yield_value;
            /// `dst? = yield from a`.
            YieldFrom yield_from;
            /// `dst? = include a`, where `x` is an `Inclusion`.
            Include include;
            /// `exit(a)`; `a` may be `None`.
            Exit exit;

            // Loops. A loop owns two consecutive temporaries; `Free` the first (only) to end it, also at the label.

            /// Starts a `foreach` over `a` in `dst` and the temporary after it. If `b` is `Immediate(1)`, the loop is
            /// by reference and `a` is a target. May jump to the label at which the loop is freed.
            ForeachStart foreach_start jumps;
            /// Assigns the next value of the loop `a`, which it keeps, to `b`, a variable or a temporary, and its key
            /// to `dst?`. Jumps when there is none.
            ForeachNext foreach_next jumps;
            /// The same for a loop by reference: binds the variable `b`, or leaves a reference in the temporary `b`.
            ForeachNextByReference foreach_next_by_reference jumps;

            // Exceptions.

            /// `throw a`.
            Throw throw;
            /// If the exception is an instance of the class `a`, takes it into the variable `b`, if any, and goes on.
            /// Else jumps to the next `Catch`, or, if `c` is `Immediate(1)` because it is the last, rethrows.
            Catch catch jumps;
            /// Runs the `finally` block at the label, whose state is the temporary `a`, then goes on.
            EnterFinally enter_finally jumps;
            /// Ends the `finally` block whose state is `a`.
            LeaveFinally leave_finally;
            /// Drops the exception and the return value that the running `finally` block with the state `a` holds,
            /// because a `return` leaves the block.
            AbandonFinally abandon_finally;

            // The rest.

            /// Starts `@`, saving the error level in `dst`.
            BeginSilence begin_silence;
            /// Ends the `@` saved in `a`.
            EndSilence end_silence;
            /// If assertions are off, `dst = true` and jumps past the call of `assert`.
            SkipAssertion skip_assertion jumps;
            /// Counts a statement under `declare(ticks=x)`.
            Tick tick;
        }
    };
}

macro_rules! define_opcodes {
    ($($(#[$doc:meta])* $name:ident $handler:ident $($jumps:ident)?;)*) => {
        /// See [`Code`](crate::Code) for the words *target*, *place*, *class*, *consume* and *keep*.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        pub enum Opcode { $($(#[$doc])* $name),* }

        impl Opcode {
            pub fn name(self) -> &'static str {
                match self { $(Self::$name => stringify!($name)),* }
            }

            /// Whether the instruction's `x` is the index of another instruction.
            pub fn jumps(self) -> bool {
                match self { $(Self::$name => !stringify!($($jumps)?).is_empty()),* }
            }
        }
    };
}

for_each_opcode!(define_opcodes);
