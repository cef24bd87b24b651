"""Random damage to a text file, of the kinds that editing and copying do."""

import re

JUNK = [
    "",
    "0",
    "-1",
    "1e9",
    "1e-9",
    "1e400",
    "nan",
    "inf",
    "x",
    "1,5",
    "50%",
    "#N/A",
    "2019",
    "[1]",
    "{a: 1}",
    "null",
]
_TOKEN = re.compile(rb"[^\s,;:\[\]{}]+")


def damaged(content, choose):
    lines = content.splitlines(keepends=True)
    line = choose.randrange(len(lines))
    token, other = (choose.choice(list(_TOKEN.finditer(content))) for _ in range(2))
    at = choose.randrange(len(content))

    def with_token(new):
        return content[: token.start()] + new + content[token.end() :]

    return choose.choice(
        [
            with_token(choose.choice(JUNK).encode()),
            with_token(choose.choice(JUNK).encode()),
            with_token(other[0]),
            content.replace(token[0], other[0]),
            b"".join(lines[:line] + lines[line + 1 :]),
            b"".join(lines[: line + 1] + lines[line:]),
            b"".join(lines[:line]),
            content[:at],
            content[:at] + choose.randbytes(choose.randint(1, 4)) + content[at + 1 :],
        ]
    )
