"""The CRC of SDI-12 and of the SOLYS2's status lines."""


def crc16(data: bytes) -> int:
    """Reflected polynomial 0xA001, starting from 0 (Modbus starts from 0xFFFF)."""
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return crc
