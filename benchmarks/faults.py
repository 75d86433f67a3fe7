"""How surely and how soon faults are named, with default settings, on field data."""

from collections.abc import Iterator

from benchmarks import daily_faults, sudden_faults


def rows() -> Iterator[sudden_faults.Row]:
    yield sudden_faults.sound_year()
    yield from map(sudden_faults.injected, sudden_faults.CASES)
    yield sudden_faults.unshaded_diffuse()
    yield from daily_faults.rows()


def main() -> None:
    print("| Case | Target | Result | Met |\n|---|---|---|---|")
    for case, target, result, met in rows():
        print(f"| {case} | {target} | {result} | {'yes' if met else '**no**'} |", flush=True)


if __name__ == "__main__":
    main()
