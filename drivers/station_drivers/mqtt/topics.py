"""The rules that MQTT sets for topics, as validated types of the station file."""

from typing import Annotated

from pydantic import AfterValidator

_MAX_BYTES = 1024


def _checked_text(topic: str) -> str:
    if not topic or not topic.isprintable() or len(topic.encode()) > _MAX_BYTES:
        raise ValueError(f'give printable text of 1 to {_MAX_BYTES} bytes, such as "site/roof"')
    return topic


def _checked_name(topic: str) -> str:
    if "#" in topic or "+" in topic or topic.startswith("$"):
        raise ValueError("a topic to publish on cannot hold # or +, or start with $: remove it")
    return topic


def _checked_filter(topic: str) -> str:
    levels = topic.split("/")
    if levels[-1] == "#":
        levels.pop()
    if any("#" in level or ("+" in level and level != "+") for level in levels):
        raise ValueError('+ must fill a whole level and # the last one, as in "site/+/data/#"')
    return topic


TopicName = Annotated[str, AfterValidator(_checked_text), AfterValidator(_checked_name)]
"""A topic to publish on."""

TopicFilter = Annotated[str, AfterValidator(_checked_text), AfterValidator(_checked_filter)]
"""A topic to subscribe to, which may hold wildcards."""
