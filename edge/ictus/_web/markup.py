"""A page as one piece of HTML that loads nothing."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple


class Document(NamedTuple):
    """`title` and `body` are markup."""

    title: str
    body: str
    styles: Sequence[Path]
    scripts: Sequence[Path]

    def html(self, policy: str, nonce: str = "") -> str:
        return (
            '<!doctype html><html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
            f"<title>{self.title}</title><style>{_joined(self.styles)}</style></head>"
            f'<body>{self.body}<script nonce="{nonce}">{self.script}</script></body></html>\n'
        )

    @property
    def script(self) -> str:
        return f'"use strict";\n{_joined(self.scripts)}'

    @staticmethod
    def policy(script_source: str) -> str:
        """Only the page's own script runs, whatever got into its markup."""
        return (
            f"default-src 'none'; script-src '{script_source}'; style-src 'unsafe-inline'; "
            "base-uri 'none'; form-action 'none'"
        )


def shared_file(name: str) -> Path:
    return Path(__file__).with_name(name)


def as_script_data(value: object) -> str:
    """JSON that cannot end the element that holds it."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _joined(files: Sequence[Path]) -> str:
    return "\n".join(file.read_text("utf-8") for file in files)
