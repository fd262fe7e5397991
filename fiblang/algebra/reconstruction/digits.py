"""Compiled loops on polynomials whose coefficients are in base 10^9, so that printing needs no arithmetic.

A monomial is a key: its exponents in fields of equal width, the first variable lowest, less its total degree
in the field above those. Keys add as monomials multiply, and rise in the order in which FLINT lists terms.

A finished polynomial is an array of 32-bit integers with a row for each term: the exponents' fields in two
halves, and then the coefficient's digits, lowest first, each with the coefficient's sign.
"""

from typing import Any

import numpy as np

from fiblang.algebra.machine.kernels import addmod, allocating_kernel, kernel, mulmod

BASE = 10**9
KEY_BITS = 62
LARGEST_NORM = 2**31
"""Of a factor, as the sum of its coefficients' sizes: a digit times this fits a word."""

HALF = 31
_LOW = 2**HALF - 1


@kernel
def _carry(digits: Any, count: int, width: int) -> None:
    """All digits of a number but its last come to lie from 0 to BASE - 1."""
    for term in range(count):
        carry = 0
        for at in range(term * width, term * width + width - 1):
            total = digits[at] + carry
            carry = total // BASE
            digits[at] = total - carry * BASE
        digits[term * width + width - 1] += carry


@kernel
def _multiply(
    keys: Any, digits: Any, count: int, width: int, factor: Any, cursors: Any, new_keys: Any, new_digits: Any
) -> int:
    """Merge the copies that the factor's terms [key, coefficient] make. Gives the number of terms."""
    made, last = 0, len(factor) - 1
    for j in range(last + 1):
        cursors[j] = 0
    while cursors[last] < count:
        key = keys[cursors[last]] + factor[last, 0]
        for j in range(last):
            if cursors[j] < count:
                key = min(key, keys[cursors[j]] + factor[j, 0])
        for k in range(width):
            new_digits[made * width + k] = 0
        for j in range(last + 1):
            term = cursors[j]
            if term < count and keys[term] + factor[j, 0] == key:
                for k in range(width):
                    new_digits[made * width + k] += digits[term * width + k] * factor[j, 1]
                cursors[j] += 1
        new_keys[made] = key
        made += 1
    return made


@allocating_kernel
def expanded(
    unsorted: Any, order: Any, words: Any, width: int, factors: Any, starts: Any, powers: Any, mask: int
) -> Any:
    """A polynomial times factors to their powers, finished, with a positive lead; and the sign taken out.

    `words` [term, word] are 32 bits each, in two's complement. Of `width` digits, the last is spare.
    """
    count = len(order)
    keys, digits = np.empty(count, np.int64), np.zeros(count * width, np.int64)
    for term in range(count):
        source, first = order[term], term * width
        keys[term] = unsorted[source]
        is_negative = np.int64(words[source, words.shape[1] - 1]) >> 31
        used = 0
        for position in range(words.shape[1] - 1, -1, -1):
            carry = np.int64(words[source, position]) ^ (is_negative * 0xFFFFFFFF)
            k = 0
            while k < used or carry:
                total = (digits[first + k] << 32) + carry
                carry = total // BASE
                digits[first + k] = total - carry * BASE
                k += 1
            used = k
        if is_negative:
            digits[first] += 1
            for k in range(width):
                digits[first + k] = -digits[first + k]
    bound = float(BASE)
    for index in range(len(powers)):
        factor, norm = factors[starts[index] : starts[index + 1]], 0
        for j in range(len(factor)):
            norm += abs(factor[j, 1])
        cursors = np.empty(len(factor), np.int64)
        for _ in range(powers[index]):
            if bound * norm > 2.0**62:
                _carry(digits, count, width)
                bound = float(BASE)
            room = count * len(factor)
            new_keys, new_digits = np.empty(room, np.int64), np.empty(room * width, np.int64)
            count = _multiply(keys, digits, count, width, factor, cursors, new_keys, new_digits)
            keys, digits, bound = new_keys, new_digits, bound * norm
    _carry(digits, count, width)
    signs = np.empty(count, np.int64)
    for term in range(count):
        signs[term] = -1 if digits[term * width + width - 1] < 0 else 1
        for k in range(width):
            digits[term * width + k] *= signs[term]
    _carry(digits, count, width)
    kept, widest = 0, 0
    for term in range(count):
        used = width
        while used and not digits[term * width + used - 1]:
            used -= 1
        signs[term] *= used > 0
        kept, widest = kept + (used > 0), max(widest, used)
    rows, row = np.empty((kept, 2 + widest), np.int32), 0
    for term in range(count):
        if signs[term]:
            rows[row, 0], rows[row, 1] = keys[term] & mask & _LOW, (keys[term] & mask) >> HALF
            for k in range(widest):
                rows[row, 2 + k] = digits[term * width + k] * signs[term] * signs[0]
            row += 1
    return rows, signs[0]


@kernel
def value(rows: Any, bits: int, powers: Any, prime: int) -> int:
    """At a point with the powers [variable, exponent], modulo a prime between BASE and 2^50."""
    total = 0
    for row in range(len(rows)):
        term = 0
        for k in range(rows.shape[1] - 1, 1, -1):
            digit = np.int64(rows[row, k])
            term = addmod(mulmod(term, BASE, prime), digit + prime if digit < 0 else digit, prime)
        key = np.int64(rows[row, 0]) | np.int64(rows[row, 1]) << HALF
        for variable in range(len(powers)):
            term = mulmod(term, powers[variable, key >> variable * bits & (1 << bits) - 1], prime)
        total = addmod(total, term, prime)
    return total


@kernel
def _number(text: Any, at: int, number: int, length: int) -> int:
    """A number below BASE, with zeros in front up to a length. Gives its end."""
    limit = 10 if length == 1 else BASE
    while number >= limit:
        length, limit = length + 1, limit * 10
    rest = np.uint32(number)
    for position in range(at + length - 1, at - 1, -1):
        quotient = np.uint32(rest // np.uint32(10))
        text[position] = 48 + rest - quotient * np.uint32(10)
        rest = quotient
    return at + length


@kernel
def spell(rows: Any, bits: int, names: Any, starts: Any, text: Any) -> int:
    """As FLINT prints a polynomial with a positive lead, with the names' bytes. Gives the length."""
    at = 0
    for row in range(len(rows)):
        top = rows.shape[1] - 1
        while not rows[row, top]:
            top -= 1
        if row:
            text[at], text[at + 1], text[at + 2] = 32, 45 if rows[row, top] < 0 else 43, 32
            at += 3
        key, first = np.int64(rows[row, 0]) | np.int64(rows[row, 1]) << HALF, at
        if top > 2 or abs(rows[row, 2]) != 1 or not key:
            for k in range(top, 1, -1):
                at = _number(text, at, abs(np.int64(rows[row, k])), 1 if k == top else 9)
        for variable in range(len(starts) - 1):
            exponent = key >> variable * bits & (1 << bits) - 1
            if exponent:
                if at > first:
                    text[at] = 42
                    at += 1
                for position in range(starts[variable], starts[variable + 1]):
                    text[at] = names[position]
                    at += 1
                if exponent > 1:
                    text[at] = 94
                    at = _number(text, at + 1, exponent, 1)
    return at
