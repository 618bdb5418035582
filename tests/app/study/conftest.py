import openpyxl
import pytest


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a text file, or a workbook from rows by sheet name, and gives its short path."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        if isinstance(content, str):
            (tmp_path / name).write_text(content, encoding="utf-8")
            return name
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in content.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(name)
        return name

    return write
