"""From files and DataFrames to labelled panels, and the bundled examples."""

from pathlib import Path

EXAMPLES = Path(__file__).parent / "examples"
