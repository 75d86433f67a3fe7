import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station_drivers.modbus.blocks import value_of
from station_drivers.modbus.frames import RTU, TCP, Expected, find_rtu_reply, find_tcp_reply
from station_drivers.modbus.model import shipped_model
from station_drivers.modbus.words import to_number, to_words

REQUEST = bytes.fromhex("01 03 00 02 00 02 65 CB")
REPLY = bytes.fromhex("01 03 04 44 4B 20 00 87 15")
TWO_WORDS = Expected(b"\x03\x04", 6)


def test_an_exception_frame_is_found():
    request = bytes.fromhex("01 04 00 02 00 08 50 0C")
    reply = find_rtu_reply(bytes.fromhex("01 84 02 C2 C1"), request, Expected(b"\x04\x10", 18))
    assert reply == b"\x84\x02"


@given(st.booleans(), st.binary(max_size=40), st.binary(max_size=10))
def test_a_reply_is_found_behind_any_echo_and_noise(echo, before, after):
    received = REQUEST * echo + before + REPLY + after
    assert find_rtu_reply(received, REQUEST, TWO_WORDS) == REPLY[1:-2]


def test_no_damaged_or_partial_reply_is_taken():
    for at in range(len(REPLY)):
        assert find_rtu_reply(REPLY[:at], REQUEST, TWO_WORDS) is None
        for bit in range(8):
            damaged = REPLY[:at] + bytes([REPLY[at] ^ 1 << bit]) + REPLY[at + 1 :]
            assert find_rtu_reply(damaged, REQUEST, TWO_WORDS) is None


def test_another_units_reply_is_not_taken():
    assert find_rtu_reply(RTU.encode(REPLY[1:-2], 2, 0), REQUEST, TWO_WORDS) is None


def test_a_tcp_reply_to_an_earlier_transaction_is_passed_over():
    request = TCP.encode(REQUEST[1:-2], 1, 8)
    late = TCP.encode(b"\x03\x04late", 1, 7)
    assert find_tcp_reply(late, request, TWO_WORDS) is None
    reply = late + TCP.encode(b"\x03\x04mine", 1, 8)
    assert find_tcp_reply(reply, request, TWO_WORDS) == b"\x03\x04mine"


@given(st.binary(max_size=300))
def test_arbitrary_bytes_are_no_reply(received):
    assert find_rtu_reply(received, REQUEST, TWO_WORDS) is None
    assert find_tcp_reply(received, TCP.encode(REQUEST[1:-2], 1, 8), TWO_WORDS) is None


def test_word_order():
    assert to_number([0x4145, 0x851E], "f32") == pytest.approx(12.345)
    assert to_number([0x851E, 0x4145], "f32", "low-first") == pytest.approx(12.345)


@given(st.integers(-(2**31), 2**31 - 1), st.sampled_from(["high-first", "low-first"]))
def test_numbers_survive_the_round_trip(number, order):
    assert to_number(to_words(number, "s32", order), "s32", order) == number


def test_a_number_too_large_for_its_register_is_refused():
    with pytest.raises(ValueError, match="does not fit"):
        to_words(40000, "s16")


@given(st.sampled_from(["kipp-smart", "eko-s-series"]), st.binary(min_size=12, max_size=12))
def test_no_register_content_gives_an_infinite_value(name, content):
    model = shipped_model(name)
    registers = {(0, at): word for at, word in enumerate(struct.unpack(">6H", content))}
    assert abs(value_of(model.points["irradiance"], model, registers)) != float("inf")
