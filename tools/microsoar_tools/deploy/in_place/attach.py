# mypy: ignore-errors
# Keep these lines first. After any change to this file, run microsoar deploy again.
def attach_microsoar(start, trial=None):
    """Make the code in the spare flash importable. A trial supplies the size and the seal."""
    from hashlib import sha256
    from struct import pack, pack_into, unpack
    from sys import modules

    from machine import mem32
    from uctypes import addressof, bytearray_at

    # The seal covers MicroPython too, since the code holds addresses within it.
    magic, size, text_size = unpack("4sII", bytearray_at(start, 12))
    size, seal = trial or (size, None)
    sound = magic == b"CODE" and start + size + 32 < start | 0xFFFFF and text_size <= 0xE0000
    if sound:
        found = sha256(bytearray_at(0x08020000, text_size))
        found.update(bytearray_at(start, size))
        sound = found.digest() == (seal or bytes(bytearray_at(start + size, 32)))
    if not sound:
        return print("microsoar: the flash holds no sound code for this MicroPython")
    root, early, last, index, record = unpack("IIIOI", bytearray_at(start + 12, 20))

    # The early pool takes the place of those in the heap, so it must number their names alike.
    pool = mem32[root]
    while pool >= 0x20000000:
        at, count = mem32[pool + 4] - mem32[early + 4], mem32[pool + 12]
        if at + count > mem32[early + 12] or unpack(
            "S" * count, bytearray_at(pool + 24, 4 * count)
        ) != unpack("S" * count, bytearray_at(early + 24 + 4 * at, 4 * count)):
            return print("microsoar: boot.py has changed since the install")
        pool = mem32[pool]

    def copy(address, value):
        """The object whose pattern is at `address`, in the heap, with `value` as second word."""
        data = bytearray(bytearray_at(address, 16))
        pack_into("O", data, 4, value)
        return unpack("O", pack("I", addressof(data)))[0]

    # The VM goes on adding text to a block that only the old pools keep from being collected.
    scope = {"index": index, "copy": copy, "pool": pack("I", mem32[root])}
    scope["snapshot"] = unpack("O", bytearray_at(start + size - 4, 4))[0]
    modules["flashed"] = copy(record, scope)
    scope["main"] = copy(record + 16, modules["flashed"])
    mem32[root] = last
    exec("main()", scope)  # a module's body stores its names where its caller does
    return True
