import re
from pathlib import Path

from station_drivers.source import SourceContext

PAGE = Path(__file__).parents[2] / "docs" / "adding-a-driver.md"


async def test_the_example_driver_reads_the_example_simulator():
    example = {"__name__": __name__}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)), example)
    context = SourceContext("test", "mast", ("speed",), Path())
    assert await example["try_it"](context) == {"speed": 3.4}
