"""Text that came from a device, a server or a user."""


def one_line(text: str) -> str:
    """With a blank for each character that could start a line or steer a terminal."""
    return "".join(char if char.isprintable() else " " for char in text)
