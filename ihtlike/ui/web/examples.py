"""An example as the page opens it, away from its own folder."""

from pathlib import Path

from ihtlike.analysis.sources import file_and_sources


def self_contained(example: Path) -> str:
    """Its text, with each file of data that it reads written out as a table."""
    text = example.read_text(encoding="utf-8")
    for data in sorted(file_and_sources(example) - {example.resolve()}):
        rows = data.read_text(encoding="utf-8").strip()
        text = text.replace(f'"{data.name}"', data.stem) + f"\ntable {data.stem}\n{rows}\nend\n"
    return text
