"""A MkDocs hook that makes the README the site's home page."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

README = Path(__file__).parent.parent / "README.md"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add index.md, with the README's links counted from this folder."""
    files.append(File.generated(config, "index.md", content=README.read_text("utf-8").replace("](docs/", "](")))
    return files
