"""Functions for testing the harness itself: sound ones first, then one for each way of going wrong."""

from sixport_fw.native import micropython, ptr8, ptr32, uint

total = 0


@micropython.viper
def divide(dividend: int, divisor: int) -> int:
    return dividend // divisor * 1000 + dividend % divisor


@micropython.viper
def invert(word: uint) -> uint:
    return word ^ (uint(0xFFFF) << 16 | uint(0xFFFF))


@micropython.viper
def count_up(source: object, target: object, length: int, between: object):
    read, write = ptr8(source), ptr8(target)
    index = 0
    while index < length:
        write[index] = read[index] + 1
        between(index)
        index += 1


@micropython.native
def use_objects(thing, items, scale=3):
    global total
    first, (second, third) = items[0], items[1:3]
    thing.value = [first, -second, ~third, not first, first is None, second in items, thing is not items]
    thing.value[0] = total = 0
    del thing.value[1]
    for item in items:
        total += item * scale
    thing.value.sort(key=int, reverse=True)
    low, high = min(items), max(items)
    comparisons = low < high, low > high, low == high, low <= low, low >= high, low != high
    arithmetic = low | high, low ^ high, low & high, low << 3, low >> 1, low - high, high // 5, high % 5
    return thing.value, total, comparisons, arithmetic, divide(second, 7), "text", b"\xff", (1 << 40, 0.5)


@micropython.native
def call(function, argument):
    return function(argument)


@micropython.native
def throw(error):
    raise error


@micropython.viper
def square(value: int) -> int:
    """Wrong once the product needs more than 32 bits."""
    return value * value


@micropython.viper
def peek(address: int) -> int:
    return int(ptr32(address)[0])


@micropython.viper
def poke(buffer: object, index: int):
    octets = ptr8(buffer)
    octets[index] = 1


@micropython.viper
def spin():
    while True:
        pass


@micropython.native
def spin_through_the_runtime(flag):
    while flag:
        pass


@micropython.native
def comprehend(items):
    return [-item for item in items]


@micropython.native
def generate():
    yield
