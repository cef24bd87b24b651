"""Ways in which people and spreadsheets save a table. Each rewrites a clean CSV and keeps its meaning."""

import codecs
import csv
import io
import re
from decimal import Decimal

import openpyxl

NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?")


def split(clean):
    return list(csv.reader(io.StringIO(clean.decode())))


def join(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n", **options).writerows(rows)
    return text.getvalue().encode()


def workbook(**rows_by_sheet):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in rows_by_sheet.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book)


def saved(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def encoded(encoding, mark=b""):
    return lambda clean: mark + clean.decode().encode(encoding)


def with_rows(rewrite):
    return lambda clean: join(rewrite(split(clean)))


def with_numbers(rewrite, delimiter=",", under=""):
    """Rewrite the numbers in the columns whose header matches the pattern `under`."""

    def form(clean):
        header, *rows = split(clean)
        for row in rows:
            for position, cell in enumerate(row):
                if NUMBER.fullmatch(cell) and re.search(under, header[position]):
                    row[position] = rewrite(cell)
        return join([header, *rows], delimiter)

    return form


def marked(decimal_mark, separator=""):
    def rewrite(number):
        # A file in which every number looks like 1,234 is rightly refused, so avoid three decimals.
        number += "0" if re.search(r"\.\d{3}$", number) else ""
        number += ".0" if separator and "." not in number else ""
        return f"{Decimal(number):,f}".translate({ord(","): separator, ord("."): decimal_mark})

    return rewrite


def as_stored(clean):
    return [[float(cell) if NUMBER.fullmatch(cell) else cell or None for cell in row] for row in split(clean)]


def as_excel_in_germany(clean):
    rows = with_numbers(marked(",", "."), ";")(clean)
    return (b"Tabelle 1;;\n;;\n" + rows + b";;\n").decode().replace("\n", "\r\n").encode("cp1252")


FORMS = {
    "utf8_with_mark": encoded("utf-8", codecs.BOM_UTF8),
    "utf16_le_with_mark": encoded("utf-16-le", codecs.BOM_UTF16_LE),
    "utf16_be_with_mark": encoded("utf-16-be", codecs.BOM_UTF16_BE),
    "utf16_le": encoded("utf-16-le"),
    "utf16_be": encoded("utf-16-be"),
    "windows_1252": encoded("cp1252"),
    "crlf": lambda clean: clean.replace(b"\n", b"\r\n"),
    "cr": lambda clean: clean.replace(b"\n", b"\r"),
    "no_last_line_end": lambda clean: clean.rstrip(b"\n"),
    "all_quoted": lambda clean: join(split(clean), quoting=csv.QUOTE_ALL),
    "semicolons_and_decimal_commas": with_numbers(marked(","), ";"),
    "quoted_decimal_commas": with_numbers(marked(",")),
    "tabs": with_numbers(marked("."), "\t"),
    "sep_line": lambda clean: b"sep=;\n" + with_numbers(marked("."), ";")(clean),
    "thousands_comma": with_numbers(marked(".", ",")),
    "thousands_dot": with_numbers(marked(",", "."), ";"),
    "thousands_space": with_numbers(marked(".", " ")),
    "thousands_no_break_space": with_numbers(marked(",", "\u00a0"), ";"),
    "thousands_apostrophe": with_numbers(marked(".", "'"), ";"),
    "dollar_signs": with_numbers(lambda number: f"${number}", under="usd"),
    "percent_signs": with_numbers(lambda number: f"{Decimal(number) * 100:f}%", under="(share|outage_rate)$"),
    "unicode_minus": with_numbers(lambda number: number.replace("-", "−")),
    "accounting_brackets": with_numbers(lambda number: re.sub("-(.*)", r"(\1)", number)),
    "upper_case_header": with_rows(lambda rows: [[cell.upper() for cell in rows[0]], *rows[1:]]),
    "header_in_words": with_rows(lambda rows: [[c.replace("_", " ").title() for c in rows[0]], *rows[1:]]),
    "stray_spaces": with_rows(lambda rows: [[f" {cell}\u00a0 " for cell in row] for row in rows]),
    "empty_rows": with_rows(lambda rows: [line for row in rows for line in ([], row, [""] * len(row))]),
    "empty_columns": with_rows(lambda rows: [["", row[0], "", *row[1:], "", ""] for row in rows]),
    "title": lambda clean: b"Inputs; as of May, 2024\n\n" + clean,
    "extra_column": with_rows(lambda rows: [[*rows[0], "checked by"], *([*r, "A, B"] for r in rows[1:])]),
    "row_index": with_rows(lambda rows: [["", *rows[0]], *([n, *row] for n, row in enumerate(rows[1:]))]),
    "reversed_rows": with_rows(lambda rows: [rows[0], *rows[:0:-1]]),
    "reversed_columns": with_rows(lambda rows: [row[::-1] for row in rows]),
    "excel_in_germany": as_excel_in_germany,
    "xlsx": lambda clean: workbook(Sheet1=as_stored(clean)),
    "xlsx_of_text": lambda clean: workbook(Sheet1=split(with_numbers(marked("."))(clean))),
    "xlsx_with_notes": lambda clean: workbook(Notes=[["Read me"]], Data=[["Title"], [], *as_stored(clean)]),
}
