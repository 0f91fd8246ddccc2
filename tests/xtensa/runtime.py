"""CPython in the part of MicroPython's runtime, for one call of a function in machine code.

Machine code reaches the runtime only through a table of C functions. Each of those that is modelled is the
method of `Call` with its name. It is given four words, of which it may need fewer, and returns one.
"""

import operator
from collections import ChainMap

from tests.xtensa.guest import Fault
from tests.xtensa.image import RETURNED, words
from tests.xtensa.memory import NULL, Heap, Objects, signed
from tests.xtensa.mpy import FUNCTION_TABLE

# The order of MicroPython's py/nativeglue.h. None, False and True come before the first.
_ENTRIES = """
    native_from_obj native_to_obj swap_globals load_name load_global load_build_class load_attr load_method
    load_super_method store_name store_global store_attr obj_subscr obj_is_true unary_op binary_op new_tuple
    new_list new_dict new_set set_store list_append dict_store make_function_from_proto_fun call_function_n_kw
    call_method_n_kw call_method_n_kw_var getiter iternext nlr_push nlr_pop raise_ import_name import_from
    import_all new_slice unpack_sequence unpack_ex delete_name delete_global new_closure arg_check_num_sig
    setup_code_state_native small_int_floor_divide small_int_modulo yield_from setjmp
""".split()  # noqa: SIM905
# Viper calls these in its loops. They touch no buffer's contents, so nothing is copied for them.
_ARITHMETIC = {"native_to_obj", "small_int_floor_divide", "small_int_modulo"}

# The orders of py/runtime0.h.
_OBJECT, _BOOL, _INT, _UINT = range(4)  # viper's types; pointers follow
_UNARY = (operator.pos, operator.neg, operator.invert, operator.not_)
_IN, _IS = 6, 7
_BINARY = dict(enumerate(("lt", "gt", "eq", "le", "ge", "ne"))) | dict(
    enumerate(
        """
        ior ixor iand ilshift irshift iadd isub imul imatmul ifloordiv itruediv imod ipow
        or_ xor and_ lshift rshift add sub mul matmul floordiv truediv mod pow
        """.split(),  # noqa: SIM905
        start=9,
    )
)

_LOAD = 4  # given to obj_subscr in place of a value to store
_STATE_SIZE_AT, _STATE_AT = 12, 20  # in a native function's mp_code_state_native_t
_FIRST_QSTR = 1000  # not 0, so that an index into the table cannot pass for what the table holds
_OWN_GLOBALS, _OTHER_GLOBALS = 0x3E00_0000, 0x3E00_0004


def add_function_table(image):
    singletons = map(Objects().word, (None, False, True))
    return image.add(words(*singletons, *(image.forwarder(number) for number in range(len(_ENTRIES)))))


def add_function_object(image, compiled, function_table):
    """Adds a module's tables, and as much of a function object as machine code reads to find them."""
    objects = Objects(compiled.constants)
    constants = [function_table if c is FUNCTION_TABLE else objects.word(c) for c in compiled.constants]
    qstrs = b"".join((_FIRST_QSTR + index).to_bytes(2, "little") for index in range(len(compiled.names)))
    context = image.add(words(NULL, _OWN_GLOBALS, image.add(qstrs), image.add(words(*constants))))
    inner_functions = image.add(words(*[NULL] * 64))  # read on the way to an entry that is not modelled
    return image.add(words(NULL, context, inner_functions))


class Call:
    """`from_outside` is whether the caller is in another module, which takes another path in and out."""

    def __init__(self, guest, compiled, namespace, from_outside):
        self._guest, self._names, self._namespace = guest, compiled.names, namespace
        objects = Objects(compiled.constants)
        self._word, self._value = objects.word, objects.value
        self._heap = Heap(guest)
        self._globals = _OTHER_GLOBALS if from_outside else _OWN_GLOBALS
        self._handlers = 0

    def run(self, address, function_object, arguments):
        """After an exception the guest is still inside the function, and is of no more use."""
        globals_before = self._globals
        try:
            array = self._heap.add(words(*map(self._word, arguments)))
            number, *given = self._guest.resume(address, function_object, len(arguments), 0, array)
            while number != RETURNED:
                number, *given = self._guest.resume(self._serve(_ENTRIES[number], given) or NULL)
            self._heap.copy_out()
        finally:
            self._heap.release()
        if self._handlers or self._globals != globals_before:
            raise Fault("returned without restoring its caller's globals and exception handler")
        return self._value(given[0])

    def _serve(self, entry, given):
        if not hasattr(self, entry):
            raise Fault(f"called {entry} in MicroPython's function table, which is not modelled")
        if entry in _ARITHMETIC:
            return getattr(self, entry)(*given)
        self._heap.copy_out()
        result = getattr(self, entry)(*given)
        self._heap.copy_in()
        return result

    def _name(self, qstr):
        if not 0 <= qstr - _FIRST_QSTR < len(self._names):
            raise Fault(f"used {qstr:#x} as a name")
        return self._names[qstr - _FIRST_QSTR]

    def _values(self, address, count):
        return [self._value(word) for word in self._guest.read_words(address, count)]

    # Entering and leaving

    def arg_check_num_sig(self, given, _keywords, signature, _):
        raise TypeError(f"function takes {signature >> 17} positional arguments but {given} were given")

    def setup_code_state_native(self, code_state, count, _keywords, arguments):
        """The state holds the stack and then the locals, backwards, so that the first argument comes last."""
        size = self._guest.read_words(code_state + _STATE_SIZE_AT, 1)[0] & 0xFFFF
        state = [*self._guest.read_words(arguments, count), *[NULL] * (size - count)]
        self._guest.write(code_state + _STATE_AT, words(*reversed(state)))

    def swap_globals(self, new, *_):
        if new in (NULL, self._globals):
            return NULL
        old, self._globals = self._globals, new
        return old

    def nlr_push(self, *_):
        self._handlers += 1

    def nlr_pop(self, *_):
        self._handlers -= 1

    def setjmp(self, *_):
        return 0

    def raise_(self, error, *_):
        raise self._value(error)

    # Viper's integers and pointers

    def native_from_obj(self, word, kind, *_):
        value, kind = self._value(word), kind & 0xF
        if kind == _OBJECT:
            return word
        if kind == _BOOL:
            return bool(value)
        if kind in (_INT, _UINT) or isinstance(value, int):
            return operator.index(value)
        return self._heap.pointer(value)

    def native_to_obj(self, word, kind, *_):
        kind &= 0xF
        if kind == _OBJECT:
            return word
        return self._word(bool(word) if kind == _BOOL else signed(word) if kind == _INT else word)

    def small_int_floor_divide(self, dividend, divisor, *_):
        return _divide(dividend, divisor)[0]

    def small_int_modulo(self, dividend, divisor, *_):
        return _divide(dividend, divisor)[1]

    # Names and attributes

    def _module_globals(self):
        if self._globals != _OWN_GLOBALS:
            raise Fault("used the globals of another module")
        return self._namespace

    def load_global(self, qstr, *_):
        name, namespace = self._name(qstr), self._module_globals()
        visible = ChainMap(namespace, namespace["__builtins__"])
        if name not in visible:
            raise NameError(f"name '{name}' isn't defined")
        return self._word(visible[name])

    def store_global(self, qstr, value, *_):
        self._module_globals()[self._name(qstr)] = self._value(value)

    def load_attr(self, base, qstr, *_):
        return self._word(getattr(self._value(base), self._name(qstr)))

    def store_attr(self, base, qstr, value, _):
        setattr(self._value(base), self._name(qstr), self._value(value))

    def load_method(self, base, qstr, pair, _):
        """The pair is a function and its `self`, which a bound method does not need."""
        self._guest.write(pair, words(self.load_attr(base, qstr), NULL))

    # Operators

    def obj_is_true(self, word, *_):
        return bool(self._value(word))

    def unary_op(self, operation, operand, *_):
        return self._word(_UNARY[operation](self._value(operand)))

    def binary_op(self, operation, left_word, right_word, _):
        left, right = self._value(left_word), self._value(right_word)
        if operation == _IS:
            return self._word(left_word == right_word)
        if operation == _IN:
            return self._word(left in right)
        return self._word(getattr(operator, _BINARY[operation])(left, right))

    def obj_subscr(self, base, index, value, _):
        container, key = self._value(base), self._value(index)
        if value == _LOAD:
            return self._word(container[key])
        if value == NULL:
            del container[key]
        else:
            container[key] = self._value(value)
        return self._word(None)

    # Sequences

    def new_tuple(self, count, items, *_):
        return self._word(tuple(self._values(items, count)))

    def new_list(self, count, items, *_):
        return self._word(self._values(items, count))

    def new_slice(self, start, stop, step, _):
        return self._word(slice(*map(self._value, (start, stop, step))))

    def unpack_sequence(self, sequence, count, items, _):
        values = list(self._value(sequence))
        if len(values) != count:
            raise ValueError(f"{len(values)} values to unpack, not {count}")
        self._guest.write(items, words(*map(self._word, reversed(values))))

    def getiter(self, iterable, slots, *_):
        """A `for` loop keeps its iterator in the second of some slots on its stack."""
        iterator = self._word(iter(self._value(iterable)))
        if slots == NULL:
            return iterator
        self._guest.write(slots, words(NULL, iterator))
        return NULL

    def iternext(self, slots, *_):
        for value in self._values(slots + 4, 1)[0]:
            return self._word(value)
        return NULL

    # Calls

    def call_function_n_kw(self, function, counts, arguments, _):
        return self._call(function, counts & 0xFF, counts >> 8 & 0xFF, arguments)

    def call_method_n_kw(self, count, keyword_count, pair, _):
        method, instance = self._guest.read_words(pair, 2)
        if instance != NULL:
            raise Fault("changed a method's `self` between loading and calling it")
        return self._call(method, count, keyword_count, pair + 8)

    def _call(self, function, count, keyword_count, arguments):
        values = self._values(arguments, count + 2 * keyword_count)
        keywords = dict(zip(values[count::2], values[count + 1 :: 2], strict=True))
        return self._word(self._value(function)(*values[:count], **keywords))


def _divide(dividend, divisor):
    if divisor == 0:
        raise Fault("divided by zero, which resets an ESP32")
    return divmod(signed(dividend), signed(divisor))
